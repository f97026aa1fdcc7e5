import { Readable } from "node:stream";
import type { CreateTableInput } from "@aws-sdk/client-dynamodb";
import type { DynamoDBRecord } from "aws-lambda";
import { changeRecord } from "./change-record.ts";
import { type Database, type DatabaseWrite, MAX_KEY_CHARACTER, readJson } from "./database.ts";
import {
  type Callback,
  type DynaliteStore,
  dynamoError,
  type KeyRange,
  type RawRow,
  type ReleaseLock,
} from "./dynalite.ts";
import { indexPrefix, indexWrites, ROW_PREFIX } from "./indexes.ts";
import type { Journal } from "./journal.ts";

const maxItemBytes = 400 * 1024;
const maxKeyBytes = { HASH: 2048, RANGE: 1024 };

/**
 * Creates the storage for dynalite's operations. It writes a row, its index entries and its change record in
 * one atomic batch.
 */
export function createStore(
  database: Database,
  journal: Journal,
  definition: CreateTableInput,
  isStreamed: (record: DynamoDBRecord) => boolean,
): DynaliteStore {
  const keyElements = [definition, ...(definition.GlobalSecondaryIndexes ?? [])].flatMap(
    (tableOrIndex) => tableOrIndex.KeySchema ?? [],
  );

  function checkKeySizes(row: RawRow): void {
    for (const { AttributeName = "", KeyType = "HASH" } of keyElements) {
      const value = row[AttributeName]?.S;
      if (value === "" || Buffer.byteLength(value ?? "") > maxKeyBytes[KeyType]) {
        throw dynamoError(
          "ValidationException",
          `The key ${AttributeName} must be 1 to ${maxKeyBytes[KeyType]} bytes`,
        );
      }
    }
  }

  /** Writes the row, or deletes it if `after` is undefined. The caller must hold the row's lock. */
  async function replace(key: string, after?: RawRow): Promise<void> {
    if (after) checkKeySizes(after);
    const before = readJson<RawRow>(database, key);
    const change = changeRecord(definition.TableName ?? "", before, after);
    if (!change) return;
    const write: DatabaseWrite = after
      ? { type: "put", key, value: JSON.stringify(after) }
      : { type: "del", key };
    const writes = [write, ...indexWrites(definition, before, after)];
    await journal.commit(writes, isStreamed(change) ? change : undefined);
  }

  const scan = (prefix: string) => (range: KeyRange) => {
    const { gt, gte = "", lte, lt = MAX_KEY_CHARACTER, limit = -1, reverse } = range;
    const rows = database.values<string, RawRow>({
      ...(gt ? { gt: prefix + gt } : { gte: prefix + gte }),
      ...(lte ? { lte: prefix + lte } : { lt: prefix + lt }),
      limit: Number(limit),
      reverse: Boolean(reverse),
      valueEncoding: "json",
    });
    return Readable.from(rows).once("close", () => void rows.close());
  };

  const rows: ReturnType<DynaliteStore["getItemDb"]> = {
    lock: createLocks(),
    get: (key, done) => withCallback(async () => readJson<RawRow>(database, ROW_PREFIX + key), done),
    put: (key, row, done) => withCallback(() => replace(ROW_PREFIX + key, row), done),
    del: (key, done) => withCallback(() => replace(ROW_PREFIX + key), done),
    createValueStream: scan(ROW_PREFIX),
  };

  return {
    options: { maxItemSize: maxItemBytes },
    getTable(name, ...rest) {
      const done = rest.length === 1 ? rest[0] : rest[1];
      if (name === definition.TableName) done(null, definition);
      else done(dynamoError("ResourceNotFoundException", "Requested resource not found"));
    },
    getItemDb: () => rows,
    getIndexDb: (_type, _table, index) => ({
      // These do nothing, because `replace` writes the index entries together with their row.
      put: (_key, _entry, done) => done(null),
      del: (_key, done) => done(null),
      createValueStream: scan(indexPrefix(index)),
    }),
  };
}

function withCallback<Value>(work: () => Promise<Value | undefined>, done: Callback<Value>): void {
  work().then((value) => done(null, value), done);
}

/**
 * Creates one lock for each row. Writes to the same row run in order, and writes to different rows run
 * concurrently.
 */
function createLocks(): (key: string, run: (release: ReleaseLock) => void) => void {
  const lastLockByKey = new Map<string, Promise<void>>();
  return (key, run) => {
    const previousLock = lastLockByKey.get(key) ?? Promise.resolve();
    const lock = Promise.withResolvers<void>();
    lastLockByKey.set(key, lock.promise);
    const release: ReleaseLock = (done) => (error, value) => {
      if (lastLockByKey.get(key) === lock.promise) lastLockByKey.delete(key);
      lock.resolve();
      done(error, value);
    };
    void previousLock.then(() => run(release));
  };
}
