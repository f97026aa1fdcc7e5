import { SendMessageBatchCommand } from "@aws-sdk/client-sqs";
import pMap from "p-map";
import type { QueueName } from "../topology.ts";
import { chunks } from "../util/chunks.ts";
import { SECOND } from "../util/time.ts";
import { callAws } from "./aws-errors.ts";
import type { Services } from "./services.ts";

const SQS_BATCH = 10;
export const MAX_DELAY_SECONDS = 900;

/** Messages carry ids, never users' text. Throws unless every one was accepted; sending again does no harm. */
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
    if (Failed.length > 0) throw new Error(`SQS refused ${Failed.length} messages: ${Failed[0]?.Code}`);
  };
  // Every batch is tried, and then one failure speaks for all: the wrapper would log and answer as a bug with no cause.
  await pMap(chunks(messages, SQS_BATCH), sendBatch, { concurrency: 10, stopOnError: false }).catch(
    (all: AggregateError) => Promise.reject(all.errors[0]),
  );
}

/** SQS cannot hold a message back for longer, so a later one is left to the scheduler. */
export function isWithinQueueDelay(at: number, now: number): boolean {
  return at - now <= MAX_DELAY_SECONDS * SECOND;
}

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
