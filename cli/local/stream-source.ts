import { appendFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import type { DynamoDBRecord } from "aws-lambda";
import { table } from "../../shared/topology.ts";
import { limits } from "../../shared/util/limits.ts";
import { type BatchResponse, failedIds, type Invoke } from "./lambda.ts";

/** A table's stream, seen by one reader from its checkpoint. */
export interface ChangeFeed {
  /** The oldest records not yet acknowledged. Waits until there is one. */
  read(limit: number): Promise<DynamoDBRecord[]>;
  /** Moves the checkpoint past the oldest `count` records. */
  acknowledge(count: number): Promise<void>;
  /** Whether the records of all writes made before this call have been acknowledged. */
  isDrained(): Promise<boolean>;
}

export interface StreamSourceOptions {
  feed: ChangeFeed;
  invoke: Invoke;
  batchSize: number;
  /** Takes a line of JSON for each record that is given up on. */
  failureFile: string;
  signal: AbortSignal;
  /** The pause before each retry of one record. When they run out it is given up on. */
  retryDelaysMs?: readonly number[];
}

const defaultRetryDelaysMs = [50, 100, 250, 500, 1000, 2000, 4000, 8000];

export function streamFilter(partitionPrefixes: readonly string[]): (record: DynamoDBRecord) => boolean {
  return ({ eventName, dynamodb }) => {
    const partition = dynamodb?.Keys?.[table.partitionKey]?.S;
    return eventName !== "REMOVE" && partitionPrefixes.some((prefix) => partition?.startsWith(prefix));
  };
}

/** Lambda's event source mapping for a stream of one shard. Runs until the signal aborts. */
export async function runStreamSource(options: StreamSourceOptions): Promise<void> {
  const { feed, invoke, batchSize, failureFile, signal, retryDelaysMs = defaultRetryDelaysMs } = options;
  let limit = batchSize;
  /** Failures of the record that follows the checkpoint. */
  let failures = 0;

  while (!signal.aborted) {
    const records = await readUnlessAborted(feed, limit, signal);
    if (records.length === 0) return;
    const { handled, error } = await handOver(invoke, records);
    if (handled > 0) {
      await feed.acknowledge(handled);
      failures = 0;
    }
    if (signal.aborted) return;

    // A thrown error names no record, so the batch is halved until one stands alone.
    const mustBisect = error !== undefined && records.length > 1;
    limit = mustBisect ? Math.ceil(records.length / 2) : batchSize;
    if (mustBisect || handled === records.length) continue;

    const delay = retryDelaysMs[failures++];
    if (delay !== undefined) {
      await sleep(delay, undefined, { signal }).catch(() => {});
      continue;
    }
    const reason = error ?? "The function reported this record as failed";
    const line = JSON.stringify({ failedAt: new Date(), reason, record: records[handled] });
    await appendFile(failureFile, `${line}\n`, { mode: 0o600 });
    console.error(`shoal: gave up on a change after ${failures} attempts. It is kept in ${failureFile}`);
    await feed.acknowledge(1);
    failures = 0;
  }
}

/** Resolves to no records once the signal aborts, and to no more than Lambda carries in one event. */
async function readUnlessAborted(feed: ChangeFeed, limit: number, signal: AbortSignal) {
  const read = Promise.withResolvers<DynamoDBRecord[]>();
  const giveUp = () => read.resolve([]);
  signal.addEventListener("abort", giveUp);
  feed.read(limit).then(read.resolve, read.reject);
  const records = await read.promise.finally(() => signal.removeEventListener("abort", giveUp));

  let bytes = 0;
  return records.filter((record, index) => {
    bytes += Buffer.byteLength(JSON.stringify(record));
    return index === 0 || bytes < limits.lambdaPayloadBytes;
  });
}

/** `handled` counts the records before the lowest one that failed. */
async function handOver(
  invoke: Invoke,
  records: DynamoDBRecord[],
): Promise<{ handled: number; error?: string }> {
  const ids = records.map((record) => record.dynamodb?.SequenceNumber ?? "");
  try {
    const failed = failedIds(await invoke<BatchResponse>({ Records: records }), ids);
    return { handled: failed.size > 0 ? ids.findIndex((id) => failed.has(id)) : ids.length };
  } catch (error) {
    return { handled: 0, error: (error instanceof Error && error.stack) || String(error) };
  }
}
