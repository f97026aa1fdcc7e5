/**
 * A `uniqueKey` allows one open job at a time in its queue. Each key has a row that names the latest job to take
 * it. The key is in use exactly while that job is open, so ending a job frees its key with no second write.
 *
 * There are no transactions, so opening a job takes three writes: reserve the key, write the job, and end the
 * reservation. The reservation tells others that the job may be about to open. After a crash it runs out.
 */

import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "../../operation/context.ts";
import {
  changeIfPresent,
  changeRow,
  tombstoneAt,
  unlessDeleted,
  type VersionedRow,
} from "../../storage/change-row.ts";
import type { RowKey } from "../../storage/table.ts";
import { partitions } from "../../topology.ts";
import { isTransient, ShoalError } from "../../util/errors.ts";
import { derivedId } from "../../util/ids.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { SECOND } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { type ItemRow, itemIdOf, itemRowKey } from "../item-row.ts";
import { isOpenStatus, type PublicJob } from "./job-state.ts";

/** Longer than a write and all of its retries can take. */
const RESERVATION_TIME = 60 * SECOND;
/** The pauses while another request has the key reserved. It normally needs only a few milliseconds. */
const PAUSES = [10, 20, 40, 80, 160, 320, 640, 1280];

interface UniqueKeyRow extends VersionedRow {
  sortField: string;
  reservedUntil?: number;
}

interface UniqueJob {
  collectionId: string;
  key: string;
  sortField: string;
  uniqueKey: string | undefined;
}

const rowKeyOf = ({ collectionId, key, uniqueKey }: UniqueJob): RowKey => ({
  pk: partitions.uniqueKeys + collectionId,
  sk: derivedId(key, uniqueKey),
});

/** Returns the `uniqueKey` that the item is using, which it does only while it is an open job. */
const uniqueKeyInUse = (row: ItemRow | undefined) => (row?.openQueue ? row.job?.uniqueKey : undefined);

/** Returns the `uniqueKey` that a create or an upsert needs. Restoring a job that has ended needs none. */
export function uniqueKeyNeeded(job: PublicJob | undefined, { status }: JsonObject = {}): string | undefined {
  return status === undefined || isOpenStatus(status) ? job?.uniqueKey : undefined;
}

/** Runs a write that may open a job. Throws `conflict` instead if another open job has the same `uniqueKey`. */
export async function withUniqueKey(
  context: Context,
  job: UniqueJob,
  write: () => Promise<ItemRow>,
): Promise<ItemRow> {
  if (job.uniqueKey === undefined) return write();
  const reservation = await reserve(context, job);
  try {
    const row = await write();
    await endReservation(context, reservation);
    return row;
  } catch (error) {
    // After any other error the write may still be applied, so the reservation must run out by itself.
    if (error instanceof ShoalError && !isTransient(error)) await endReservation(context, reservation);
    throw error;
  }
}

async function reserve(context: Context, job: UniqueJob): Promise<UniqueKeyRow> {
  const { table, clock } = context;
  for (const pause of PAUSES) {
    const seen = unlessDeleted(await table.get<UniqueKeyRow>(rowKeyOf(job)));
    const holder = seen && (await holderOf(context, job, seen));
    if (holder && holder.sk !== job.sortField) {
      const message = `The open job ${itemIdOf(holder)} already has the uniqueKey ${showValue(job.uniqueKey ?? null)}`;
      throw new ShoalError("conflict", message, "uniqueKey");
    }
    if ((seen?.reservedUntil ?? 0) <= clock()) {
      const draft = {
        nonce: context.newId(),
        sortField: job.sortField,
        reservedUntil: clock() + RESERVATION_TIME,
      };
      const decide = (current: UniqueKeyRow | undefined) => (current && current !== seen ? current : draft);
      const row = await changeRow(table, rowKeyOf(job), decide, { row: seen });
      if (row.nonce === draft.nonce) return row;
    }
    await sleep(pause);
  }
  const message =
    "Another request is adding a job with this uniqueKey, or failed while it did; try again shortly";
  throw new ShoalError("throttled", message, "uniqueKey");
}

async function endReservation({ table, log }: Context, reservation: UniqueKeyRow): Promise<void> {
  await changeIfPresent(table, reservation, (current) =>
    current.nonce === reservation.nonce ? { ...current, reservedUntil: undefined } : current,
  ).catch((error) => log.warn("A uniqueKey stays reserved for up to a minute", { reason: String(error) }));
}

async function holderOf({ table }: Context, job: UniqueJob, { sortField }: UniqueKeyRow) {
  const row = await table.get<ItemRow>(itemRowKey(job.collectionId, { key: job.key, sortField }));
  return uniqueKeyInUse(unlessDeleted(row)) === job.uniqueKey ? row : undefined;
}

/** Lets the row of a key expire once its job has ended. This is only cleanup: the key is already free. */
export async function expireFreedKey(context: Context, before: ItemRow | undefined, after: ItemRow) {
  const uniqueKey = uniqueKeyInUse(before);
  if (uniqueKey === undefined || uniqueKey === uniqueKeyInUse(after)) return;
  const job = { collectionId: after.collectionId, key: after.key, sortField: after.sk, uniqueKey };
  const now = context.clock();
  const seen = unlessDeleted(await context.table.get<UniqueKeyRow>(rowKeyOf(job)));
  if (!seen || (seen.reservedUntil ?? 0) > now || (await holderOf(context, job, seen))) return;
  await changeIfPresent(context.table, seen, (current) =>
    current === seen ? { ...current, ...tombstoneAt(now) } : current,
  );
}
