/**
 * Brings every stored credential under the first encryption key. That migrates the plain credentials of format 1,
 * and it finishes a change of key. The scheduler calls it each minute, and it does nothing once it has finished.
 *
 * It reads the whole table twice: at once, and again when no function can still be using the older code or key.
 */

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import type { Context } from "../operation/context.ts";
import { unchangedSince, type VersionedRow } from "../storage/change-row.ts";
import { KEY_CACHE_TTL, keyIdsIn } from "../storage/encryption.ts";
import { type MigrationRow, migrationRowKey } from "../storage/migration-row.ts";
import { type DynamoRow, ROW_FORMAT } from "../storage/table.ts";
import { functions, partitions } from "../topology.ts";
import { ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { encryptCredentials } from "./credentials.ts";

const SECOND_PASS_DELAY = KEY_CACHE_TTL + functions.workflow.timeoutSeconds * SECOND;
const CONCURRENCY = 10;

/** Most rows are items without triggers. DynamoDB charges for reading them, but need not send them. */
const mayHoldCredentials = {
  text: "attribute_exists(#triggers) OR NOT begins_with(#pk, :item)",
  values: { ":item": partitions.item },
};

export async function migrateCredentials(context: Context, deadline: number): Promise<void> {
  const { table, clock, encryption, log } = context;
  const keyIds = await encryption.keyIds();
  const stored = await table.get<MigrationRow>(migrationRowKey);
  const start = { ...migrationRowKey, format: ROW_FORMAT, keyIds, skipped: 0 };
  let progress: MigrationRow =
    stored && holdsFor(stored, keyIds)
      ? stored
      : { ...start, pass: 1, secondPassAt: clock() + SECOND_PASS_DELAY };

  const isDue = ({ pass, secondPassAt }: MigrationRow) =>
    pass === 1 || (pass === 2 && clock() >= secondPassAt);
  while (isDue(progress) && clock() < deadline) {
    const { rows, next } = await table.scan(mayHoldCredentials, progress.after);
    const outcomes = await pMap(rows, (row) => migrateRow(context, row, keyIds), {
      concurrency: CONCURRENCY,
    });
    const skipped = progress.skipped + outcomes.filter((isMigrated) => !isMigrated).length;
    progress = { ...progress, after: next, skipped };
    if (!next)
      progress =
        progress.pass === 1 ? { ...progress, pass: 2, skipped: 0 } : { ...progress, pass: "finished" };
    // Two schedulers may overlap and undo each other's progress. That only repeats some work.
    await table.put(progress);
    if (progress.pass !== "finished") continue;
    if (skipped === 0) log.info("Every stored credential is encrypted with the first key");
    else log.warn("Some rows have credentials that could not be encrypted with the first key", { skipped });
  }
}

/** A key that was missing may have been added since. That matters unless every row is already under the first key. */
function holdsFor({ keyIds, pass, skipped }: MigrationRow, currentIds: string[]): boolean {
  const isComplete = pass === "finished" && skipped === 0;
  return isComplete ? keyIds[0] === currentIds[0] : isDeepStrictEqual(keyIds, currentIds);
}

/**
 * Returns whether all of the row's credentials now use the first key. Only those attributes are written, and the version
 * stays. So no trigger fires, and nobody's `expectedVersion` or lease is disturbed.
 */
async function migrateRow(context: Context, row: DynamoRow, [keyId]: string[]): Promise<boolean> {
  const attributes = await encryptCredentials(context.encryption, row);
  const stored = new Map(Object.entries(row));
  const changed = Object.entries(attributes).filter(
    ([name, value]) => !isDeepStrictEqual(value, stored.get(name)),
  );
  const skip = (reason: string) => {
    context.log.warn("A row's credentials were not migrated", { pk: row.pk, sk: row.sk, reason });
    return false;
  };
  if (changed.length > 0) {
    const entries = [...changed, ["format", ROW_FORMAT] as const];
    const change = {
      text: `SET ${entries.map(([name]) => `#${name} = :${name}`).join(", ")}`,
      values: Object.fromEntries(entries.map(([name, value]) => [`:${name}`, value])),
    };
    // If the condition fails, someone has deleted the row or written it again, and every write encrypts.
    const condition =
      "version" in row ? unchangedSince(row as VersionedRow) : { text: "attribute_exists(#pk)" };
    try {
      await context.table.update(row, change, condition);
    } catch (error) {
      if (error instanceof ShoalError && error.code === "too_large")
        return skip("The row would be too large");
      throw error;
    }
  }
  return keyIdsIn(JSON.stringify(attributes)).every((id) => id === keyId) || skip("Their key is missing");
}
