/**
 * Catch-up brings an instance's item index up to date before each search or match. One "pass" reads the keys
 * of the recently changed items from DynamoDB's `byUpdated` index. It then reads from the table the rows
 * whose current version the item index lacks.
 *
 * A write can appear in `byUpdated` later than its timestamp says, because of index lag, retries or a slow
 * clock. If a pass read only the timestamps since the previous pass, it could miss that write permanently. So
 * each pass overlaps the previous pass of its depth. Deeper passes overlap more, and run less often:
 *
 *   lag of the write   pass depth   overlap      time from appearing in `byUpdated` until searches find it
 *   under 10 s         0            10 s         none
 *   10 s to 60 s       1            60 s         up to 30 s
 *   60 s or more       2            everything   up to a day
 *
 * Example: a write has the timestamp 5 s, but `byUpdated` shows it only from 22 s.
 *
 *   search at   depth   reads changes after   finds the write?
 *   0 s         2       the beginning         no, it has not happened yet
 *   20 s        0       0 − 10 = −10 s        no, `byUpdated` does not show it yet
 *   25 s        0       20 − 10 = 10 s        no, its timestamp is before 10 s
 *   40 s        1       0 − 60 = −60 s        yes
 */

import { type CollectionRow, shardsOf } from "../datastore/collection-row.ts";
import { type ItemRow, itemPartition } from "../datastore/item-row.ts";
import type { Context } from "../operation/context.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import { BATCH_GET_KEYS, type RowKey } from "../storage/table.ts";
import { chunks } from "../util/chunks.ts";
import { DAY, isoTime, MINUTE, SECOND } from "../util/time.ts";
import { indexCacheOf } from "./index-cache.ts";
import { type CatchUpPass, entryId, type ItemIndex, lengthOfRow } from "./item-index.ts";

/** For each depth of pass, how often it is due and how far it overlaps. The deepest one that is due runs. */
const PASS_DEPTHS = [
  { every: Number.NEGATIVE_INFINITY, overlap: 10 * SECOND },
  { every: 30 * SECOND, overlap: 60 * SECOND },
  { every: DAY, overlap: Number.POSITIVE_INFINITY },
];
/** The cost of reading one key, where reading one row costs 1. */
const KEY_READ_COST = 0.2;
/**
 * The time limit is checked between batches, and 100 large rows from each shard could take long enough to make the
 * request time out. So a batch has about this many characters, going by the rows of the batch before it.
 */
const BATCH_LENGTH = 2 ** 20;
const MIN_BATCH_KEYS = 4;

export type CatchUpOutcome = "current" | "out of time" | "too large";

interface CatchUpInput {
  context: Context;
  collection: CollectionRow;
  index: ItemIndex;
  isOutOfTime(): boolean;
}

export async function catchUp(input: CatchUpInput): Promise<CatchUpOutcome> {
  const { context, collection, index, isOutOfTime } = input;
  const { progress } = index;
  const isFull = () => !indexCacheOf(context).makeRoomFor(index);
  for (;;) {
    if (context.clock() - progress.sweptAt >= (isFull() ? MINUTE : DAY)) await dropDeleted(input);
    if (isFull()) return "too large";

    const now = context.clock();
    const isResumed = progress.unfinished !== undefined;
    const depth = PASS_DEPTHS.findLastIndex(({ every }, at) => now - (progress.doneAt[at] ?? 0) >= every);
    const pass = progress.unfinished ?? { depth, startedAt: now, positions: {} };
    progress.unfinished = pass;
    const results = await inEachShard(collection, (shard) =>
      readShard(input, pass, shard, () => isOutOfTime() || isFull()),
    );
    if (results.every((end) => end === "finished")) {
      for (let at = 0; at <= pass.depth; at++) progress.doneAt[at] = pass.startedAt;
      progress.unfinished = undefined;
      // A pass that an earlier request began does not cover the writes since then, so another pass follows
      // it.
      if (!isResumed && !isFull()) return "current";
    }
    if (isOutOfTime()) return "out of time";
  }
}

async function readShard(input: CatchUpInput, pass: CatchUpPass, shard: string, mustStop: () => boolean) {
  const { context, index } = input;
  const since = (index.progress.doneAt[pass.depth] ?? 0) - (PASS_DEPTHS[pass.depth]?.overlap ?? 0);
  const changes = changesAfter(input, shard, pass.positions[shard] ?? isoTime(Math.max(0, since)));
  let batchSize = MIN_BATCH_KEYS;
  for await (const batch of chunks(changes, () => batchSize)) {
    const outdated = new Set(
      batch.filter(({ id, order, isWanted }) => isWanted && index.entries.get(id)?.order !== order),
    );
    const rowAt = await context.table.getMany<ItemRow>([...outdated]);
    for (const change of batch) {
      if (!indexCacheOf(context).fits(index)) return "stopped";
      if (outdated.has(change)) index.applyRow(change.id, unlessDeleted(rowAt(change)));
      pass.positions[shard] = change.order;
    }
    if (pass.depth > 0) index.unsavedWork += KEY_READ_COST * batch.length;
    if (batch.length === batchSize && mustStop()) return "stopped";
    if (outdated.size > 0) batchSize = batchSizeAfter([...outdated].map(rowAt));
  }
  return "finished";
}

function batchSizeAfter(rows: (ItemRow | undefined)[]): number {
  const meanLength = rows.reduce((sum, row) => sum + lengthOfRow(row), 0) / rows.length;
  return Math.min(BATCH_GET_KEYS, Math.max(MIN_BATCH_KEYS, Math.floor(BATCH_LENGTH / meanLength)));
}

/**
 * A deleted item has no entry in `byUpdated`, so a pass cannot see the deletion. A search drops a deleted
 * item when it is a hit. This sweep drops the others, by reading all the keys. It may also drop an item that
 * is being changed at this moment, and the next pass adds that item again.
 */
async function dropDeleted(input: CatchUpInput): Promise<void> {
  const { context, collection, index, isOutOfTime } = input;
  const unseenIds = new Set(index.entries.keys());
  if (unseenIds.size > 0) {
    await inEachShard(collection, async (shard) => {
      for await (const { id } of changesAfter(input, shard, isoTime(0))) {
        unseenIds.delete(id);
        if (isOutOfTime()) return;
      }
    });
  }
  // A sweep that ran out of time has not seen every key, so it drops nothing. It is due again in 10 minutes.
  const wasInterrupted = isOutOfTime();
  index.progress.sweptAt = context.clock() - (wasInterrupted ? DAY - 10 * MINUTE : 0);
  if (wasInterrupted || unseenIds.size === 0) return;
  for (const id of unseenIds) index.applyRow(id, undefined);
  index.unsavedWork = Number.POSITIVE_INFINITY;
}

async function* changesAfter({ context, collection, index }: CatchUpInput, shard: string, after: string) {
  const keyStart = itemPartition(collection.sk, "").length;
  const rows = context.table.query<RowKey & { updatedOrder: string }>(
    { text: "#shard = :shard AND #updatedOrder > :after", values: { ":shard": shard, ":after": after } },
    { IndexName: "byUpdated" },
  );
  for await (const { pk, sk, updatedOrder: order } of rows) {
    const key = pk.slice(keyStart);
    yield { pk, sk, order, id: entryId({ key, sortField: sk }), isWanted: key === (index.key ?? key) };
  }
}

/**
 * If one shard fails, this waits for the others before it throws. Otherwise they could still be changing the
 * index during the next search.
 */
async function inEachShard<Value>(collection: CollectionRow, work: (shard: string) => Promise<Value>) {
  const working = shardsOf(collection).map(work);
  await Promise.allSettled(working);
  return Promise.all(working);
}
