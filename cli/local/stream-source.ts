import { appendFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import type { DynamoDBRecord } from "aws-lambda";
import { table } from "../../shared/topology.ts";
import { limits } from "../../shared/util/limits.ts";
import { type BatchResponse, failedRecordIds, type Invoke } from "./lambda.ts";

/** A table's stream of change records. It has one reader, whose position is called the checkpoint. */
export interface ChangeFeed {
  /** Returns the oldest records that are not yet acknowledged. Waits until there is at least one. */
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
  /** A record that has used all its retries is appended to this file, as one line of JSON. */
  failureFile: string;
  signal: AbortSignal;
  /** The delay before each retry of a record. After the last retry, the record goes to `failureFile`. */
  retryDelaysMs?: readonly number[];
}

const defaultRetryDelaysMs = [50, 100, 250, 500, 1000, 2000, 4000, 8000];

/**
 * The same filter as the deployed event source has: only inserts and updates of rows whose partition key has
 * one of the prefixes.
 */
export function createStreamFilter(
  partitionPrefixes: readonly string[],
): (record: DynamoDBRecord) => boolean {
  return ({ eventName, dynamodb }) => {
    const partition = dynamodb?.Keys?.[table.partitionKey]?.S;
    return eventName !== "REMOVE" && partitionPrefixes.some((prefix) => partition?.startsWith(prefix));
  };
}

/** Emulates Lambda's event source mapping for a stream with one shard. Runs until the signal aborts. */
export async function runStreamSource(options: StreamSourceOptions): Promise<void> {
  const { feed, invoke, batchSize, failureFile, signal, retryDelaysMs = defaultRetryDelaysMs } = options;
  let limit = batchSize;
  /** How many times the first record after the checkpoint has failed. */
  let failures = 0;

  while (!signal.aborted) {
    const records = await readUnlessAborted(feed, limit, signal);
    if (records.length === 0) return;
    const { handledCount, error } = await invokeWithBatch(invoke, records);
    if (handledCount > 0) {
      await feed.acknowledge(handledCount);
      failures = 0;
    }
    if (signal.aborted) return;

    // A thrown error does not say which record caused it, so halve the batch until it has one record.
    const mustBisect = error !== undefined && records.length > 1;
    limit = mustBisect ? Math.ceil(records.length / 2) : batchSize;
    if (mustBisect || handledCount === records.length) continue;

    const delay = retryDelaysMs[failures++];
    if (delay !== undefined) {
      await sleep(delay, undefined, { signal }).catch(() => {});
      continue;
    }
    const reason = error ?? "The function reported this record as failed";
    const line = JSON.stringify({ failedAt: new Date(), reason, record: records[handledCount] });
    await appendFile(failureFile, `${line}\n`, { mode: 0o600 });
    console.error(`shoal: gave up on a change after ${failures} attempts. It is kept in ${failureFile}`);
    await feed.acknowledge(1);
    failures = 0;
  }
}

/**
 * Reads the next batch, and shortens it to fit Lambda's payload limit. Returns an empty batch if the signal
 * aborts.
 */
async function readUnlessAborted(feed: ChangeFeed, limit: number, signal: AbortSignal) {
  const read = Promise.withResolvers<DynamoDBRecord[]>();
  const resolveEmpty = () => read.resolve([]);
  signal.addEventListener("abort", resolveEmpty);
  feed.read(limit).then(read.resolve, read.reject);
  const records = await read.promise.finally(() => signal.removeEventListener("abort", resolveEmpty));

  let bytes = 0;
  return records.filter((record, index) => {
    bytes += Buffer.byteLength(JSON.stringify(record));
    return index === 0 || bytes < limits.lambdaPayloadBytes;
  });
}

/** Calls the function. `handledCount` is the number of records before the first one that failed. */
async function invokeWithBatch(
  invoke: Invoke,
  records: DynamoDBRecord[],
): Promise<{ handledCount: number; error?: string }> {
  const ids = records.map((record) => record.dynamodb?.SequenceNumber ?? "");
  try {
    const failed = failedRecordIds(await invoke<BatchResponse>({ Records: records }), ids);
    return { handledCount: failed.size > 0 ? ids.findIndex((id) => failed.has(id)) : ids.length };
  } catch (error) {
    return { handledCount: 0, error: (error instanceof Error && error.stack) || String(error) };
  }
}
