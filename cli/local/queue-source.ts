import { setImmediate as nextTurn } from "node:timers/promises";
import type { SQSRecord } from "aws-lambda";
import { account, region } from "./environment.ts";
import { type BatchResponse, failedRecordIds, type Invoke } from "./lambda.ts";
import type { EmulatedQueue } from "./messaging.ts";

const longPollSeconds = 20;

export interface QueueSourceOptions {
  queue: EmulatedQueue;
  deadLetters: EmulatedQueue;
  invoke: Invoke;
  batchSize: number;
  /** The maximum number of batches that are handled concurrently. */
  concurrency: number;
  signal: AbortSignal;
}

export interface QueueSource {
  /** Returns true if no message is visible or being handled. */
  isIdle(): boolean;
  batchesStarted(): number;
  /** Resolves once the signal has aborted and the last batch has ended. */
  finished: Promise<void>;
}

/**
 * Emulates Lambda's event source mapping for an SQS queue.
 *
 * It polls the emulator's queue object directly, not over HTTP. So a message is always either in the queue or
 * in a running batch, and a cancelled poll cannot take a message with it.
 */
export function startQueueSource({
  queue,
  deadLetters,
  invoke,
  batchSize,
  concurrency,
  signal,
}: QueueSourceOptions): QueueSource {
  const running = new Set<Promise<void>>();
  let batchesStarted = 0;
  let onBatchFinished = () => {};

  async function handle(records: SQSRecord[]): Promise<void> {
    try {
      const ids = records.map((record) => record.messageId);
      const failed = failedRecordIds(await invoke<BatchResponse>({ Records: records }), ids);
      for (const { messageId, receiptHandle } of records) {
        if (!failed.has(messageId)) queue.deleteMessage(receiptHandle);
      }
    } catch (error) {
      if (!signal.aborted) console.error(`shoal: a batch from the ${queue.name} queue failed:`, error);
    }
  }

  async function poll(): Promise<void> {
    while (!signal.aborted) {
      if (running.size >= concurrency) {
        await new Promise<void>((resolve) => {
          onBatchFinished = resolve;
        });
        continue;
      }
      const messages = queue.dequeue(batchSize, undefined, () => deadLetters);
      if (messages.length === 0) {
        await queue.waitForMessages(longPollSeconds);
        continue;
      }
      const batch = handle(messages.map(({ ReceiptHandle }) => toRecord(queue, ReceiptHandle))).then(() => {
        running.delete(batch);
        onBatchFinished();
      });
      running.add(batch);
      batchesStarted++;
      // Yield to the event loop, so that HTTP requests are still served while a backlog is processed.
      await nextTurn();
    }
    await Promise.all(running);
  }

  signal.addEventListener("abort", () => queue.cancelWaiters());
  return {
    isIdle() {
      queue.processTimers();
      return running.size === 0 && queue.messages.length === 0;
    },
    batchesStarted: () => batchesStarted,
    finished: poll(),
  };
}

function toRecord(queue: EmulatedQueue, receiptHandle: string): SQSRecord {
  const message = queue.inflightMessages.get(receiptHandle)?.message;
  if (!message) throw new Error(`A message just taken from ${queue.name} is not in flight`);
  const messageAttributes = Object.entries(message.messageAttributes).map(([name, value]) => [
    name,
    { dataType: value.DataType, stringValue: value.StringValue, binaryValue: value.BinaryValue },
  ]);
  return {
    messageId: message.messageId,
    receiptHandle,
    body: message.body,
    md5OfBody: message.md5OfBody,
    attributes: {
      ApproximateReceiveCount: String(message.approximateReceiveCount),
      ApproximateFirstReceiveTimestamp: String(message.approximateFirstReceiveTimestamp),
      SentTimestamp: String(message.sentTimestamp),
      SenderId: account,
    },
    messageAttributes: Object.fromEntries(messageAttributes),
    eventSource: "aws:sqs",
    eventSourceARN: queue.arn,
    awsRegion: region,
  };
}
