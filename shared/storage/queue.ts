import { SendMessageBatchCommand } from "@aws-sdk/client-sqs";
import pMap from "p-map";
import type { QueueName } from "../topology.ts";
import { chunks } from "../util/chunks.ts";
import { SECOND } from "../util/time.ts";
import { callAws } from "./aws-errors.ts";
import type { Services } from "./services.ts";

const SQS_BATCH_SIZE = 10;
export const MAX_DELAY_SECONDS = 900;

/**
 * Sends messages, and throws unless SQS accepted all of them. It is safe to send the same messages again.
 * Messages must contain only ids, never users' text.
 */
export async function sendMessages(
  { sqs, config }: Services,
  queue: QueueName,
  messages: readonly object[],
  delaySeconds = 0,
): Promise<void> {
  const sendBatch = async (batch: object[]) => {
    const Entries = batch.map((message, index) => ({
      Id: String(index),
      MessageBody: JSON.stringify(message),
      DelaySeconds: delaySeconds,
      MessageGroupId: "group" in message ? String(message.group) : undefined,
    }));
    const command = new SendMessageBatchCommand({ QueueUrl: config.queueUrl(queue), Entries });
    const { Failed = [] } = await callAws("SQS", sqs.send(command));
    if (Failed.length > 0) throw new Error(`SQS rejected ${Failed.length} messages: ${Failed[0]?.Code}`);
  };
  // Try every batch, and then throw the first error. The AggregateError itself would be logged and returned as
  // an internal error with no cause.
  await pMap(chunks(messages, SQS_BATCH_SIZE), sendBatch, { concurrency: 10, stopOnError: false }).catch(
    (aggregate: AggregateError) => Promise.reject(aggregate.errors[0]),
  );
}

/** Whether SQS can delay a message until `at`. If it cannot, the scheduler has to send the message later. */
export function isWithinQueueDelay(at: number, now: number): boolean {
  return at - now <= MAX_DELAY_SECONDS * SECOND;
}

/**
 * Sends a message that arrives at the time `at`. If SQS cannot delay it that long, this sends nothing: the
 * caller must have set a timer on the row, so that the scheduler sends it.
 */
export async function sendAt(
  services: Services,
  queue: QueueName,
  message: object,
  at: number,
): Promise<void> {
  const now = services.clock();
  if (!isWithinQueueDelay(at, now)) return;
  await sendMessages(services, queue, [message], Math.max(0, Math.ceil((at - now) / SECOND)));
}
