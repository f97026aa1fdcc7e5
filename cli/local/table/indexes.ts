/** Maintains the entries of the table's secondary indexes, and of an internal index of expiry times. */

import type { CreateTableInput } from "@aws-sdk/client-dynamodb";
import { table } from "../../../shared/topology.ts";
import { keysOf, pickAttributes } from "./change-record.ts";
import { type Database, type DatabaseWrite, MAX_KEY_CHARACTER, sortableNumber } from "./database.ts";
import { type RawRow, storageKeys } from "./dynalite.ts";

export const ROW_PREFIX = "row/";
export const indexPrefix = (name: string) => `index/${name}/`;
/**
 * An internal index, so that expired rows can be found without a scan. DynamoDB does not allow parentheses in
 * an index name, so no real index can have this name.
 */
export const EXPIRY_PREFIX = indexPrefix("(expiry)");

function indexEntriesOf(definition: CreateTableInput, row: RawRow | undefined): Map<string, RawRow> {
  const entries = new Map<string, RawRow>();
  if (!row) return entries;
  for (const { IndexName = "", KeySchema = [] } of definition.GlobalSecondaryIndexes ?? []) {
    const names = KeySchema.map((key) => key.AttributeName ?? "");
    if (!names.every((name) => row[name])) continue;
    const key = indexPrefix(IndexName) + storageKeys.createIndexKey(row, definition, KeySchema);
    entries.set(key, { ...keysOf(row), ...pickAttributes(row, names) });
  }
  const expiresAt = Math.ceil(Number(row[table.expiryAttribute]?.N));
  if (expiresAt > 0 && Number.isSafeInteger(expiresAt)) {
    entries.set(
      EXPIRY_PREFIX + sortableNumber(expiresAt) + storageKeys.createKey(row, definition),
      keysOf(row),
    );
  }
  return entries;
}

/**
 * Returns the index writes for a row that changes from `before` to `after`. An entry contains only keys, so
 * it needs no write if its storage key stays the same.
 */
export function indexWrites(definition: CreateTableInput, before?: RawRow, after?: RawRow): DatabaseWrite[] {
  const stale = indexEntriesOf(definition, before);
  const writes: DatabaseWrite[] = [];
  for (const [key, entry] of indexEntriesOf(definition, after)) {
    if (!stale.delete(key)) writes.push({ type: "put", key, value: JSON.stringify(entry) });
  }
  for (const key of stale.keys()) writes.push({ type: "del", key });
  return writes;
}

/**
 * Rebuilds all indexes if the data folder was written with different index definitions, as DynamoDB backfills
 * a new index.
 */
export async function syncIndexes(database: Database, definition: CreateTableInput): Promise<void> {
  const layoutKey = "meta/indexes";
  const layout = JSON.stringify([definition.GlobalSecondaryIndexes, table.expiryAttribute]);
  if (database.getSync(layoutKey) === layout) return;
  await database.del(layoutKey);
  await database.clear({ gt: "index/", lt: `index/${MAX_KEY_CHARACTER}` });
  for await (const text of database.values({ gt: ROW_PREFIX, lt: ROW_PREFIX + MAX_KEY_CHARACTER })) {
    await database.batch(indexWrites(definition, undefined, JSON.parse(text)));
  }
  await database.put(layoutKey, layout);
}
