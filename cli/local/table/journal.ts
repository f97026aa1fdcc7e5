/**
 * The local equivalent of DynamoDB Streams. Every write to the table goes through the journal, which numbers
 * the change records and keeps them until the reader acknowledges them.
 */

import type { DynamoDBRecord } from "aws-lambda";
import type { ChangeFeed } from "../stream-source.ts";
import {
  type Database,
  type DatabaseWrite,
  MAX_KEY_CHARACTER,
  readJson,
  sortableNumber,
} from "./database.ts";

const CHANGE_PREFIX = "change/";
const checkpointKey = "meta/checkpoint";
const keyOf = (sequence: number) => CHANGE_PREFIX + sortableNumber(sequence);

interface Commit {
  writes: DatabaseWrite[];
  change: DynamoDBRecord | undefined;
  done: PromiseWithResolvers<void>;
}

export interface Journal extends ChangeFeed {
  /** Stores the writes and their record in one atomic batch: after a crash, both exist or neither does. */
  commit(writes: DatabaseWrite[], change?: DynamoDBRecord): Promise<void>;
}

/** Invariant: the database contains exactly the records numbered from `checkpoint + 1` to `newest`. */
export async function openJournal(database: Database): Promise<Journal> {
  let checkpoint = readJson<number>(database, checkpointKey) ?? 0;
  const [lastKey] = await database
    .keys({ gt: CHANGE_PREFIX, lt: CHANGE_PREFIX + MAX_KEY_CHARACTER, reverse: true, limit: 1 })
    .all();
  let newest = lastKey ? Number(lastKey.slice(CHANGE_PREFIX.length)) : checkpoint;
  let nextFlush = Promise.withResolvers<void>();
  const pending: Commit[] = [];
  let flushing = false;

  // Only one batch is written at a time, so sequence numbers have no gaps. Commits that arrive during a write
  // go together in the next batch.
  async function flush(): Promise<void> {
    flushing = true;
    while (pending.length > 0) {
      const commits = pending.splice(0);
      let sequence = newest;
      const batch = commits.flatMap(({ writes, change }): DatabaseWrite[] =>
        change ? [...writes, { type: "put", key: keyOf(++sequence), value: JSON.stringify(change) }] : writes,
      );
      try {
        await database.batch(batch);
        newest = sequence;
        for (const { done } of commits) done.resolve();
        nextFlush.resolve();
        nextFlush = Promise.withResolvers();
      } catch (error) {
        for (const { done } of commits) done.reject(error);
      }
    }
    flushing = false;
  }

  return {
    commit(writes, change) {
      const done = Promise.withResolvers<void>();
      pending.push({ writes, change, done });
      if (!flushing) void flush();
      return done.promise;
    },

    async read(limit) {
      while (newest === checkpoint) await nextFlush.promise;
      const sequences = Array.from(
        { length: Math.min(limit, newest - checkpoint) },
        (_, i) => checkpoint + 1 + i,
      );
      return sequences.map((sequence) => {
        const record = readJson<DynamoDBRecord>(database, keyOf(sequence));
        return { ...record, dynamodb: { ...record?.dynamodb, SequenceNumber: sortableNumber(sequence) } };
      });
    },

    async acknowledge(count) {
      const deletes = Array.from(
        { length: count },
        (_, i): DatabaseWrite => ({ type: "del", key: keyOf(checkpoint + 1 + i) }),
      );
      await database.batch([
        ...deletes,
        { type: "put", key: checkpointKey, value: String(checkpoint + count) },
      ]);
      checkpoint += count;
    },

    isDrained: async () => newest === checkpoint && !flushing,
  };
}
