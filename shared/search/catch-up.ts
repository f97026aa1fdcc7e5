/** Brings an index up to date, by reading the keys of what has changed and then the rows that it lacks. */

import { type CollectionRow, shardsOf } from "../datastore/collection-row.ts";
import { type ItemRow, itemPartition } from "../datastore/item-row.ts";
import type { Context } from "../operation/context.ts";
import { unlessDeleted } from "../storage/change-row.ts";
import { BATCH_GET_KEYS, type RowKey } from "../storage/table.ts";
import { chunks } from "../util/chunks.ts";
import { DAY, isoTime, MINUTE, SECOND } from "../util/time.ts";
import type { Pass, SearchIndex } from "./indexes.ts";
import { searchIndexesOf } from "./indexes.ts";
import { entryId } from "./text-store.ts";

/**
 * A write can show in DynamoDB's index later than its time says, through lag, retries or a slow clock. So each pass
 * reads back into the one before, and rarer passes read further.
 */
const depths = [
  { every: Number.NEGATIVE_INFINITY, overlap: 10 * SECOND },
  { every: 30 * SECOND, overlap: 60 * SECOND },
  { every: DAY, overlap: Number.POSITIVE_INFINITY },
];
/** Against the reading of a row. */
const COST_OF_A_KEY = 0.2;

export type Outcome = "current" | "out of time" | "out of memory";

interface Following {
  context: Context;
  collection: CollectionRow;
  index: SearchIndex;
  isLate(): boolean;
}

export async function catchUp(following: Following): Promise<Outcome> {
  const { context, collection, index, isLate } = following;
  const { progress } = index;
  const isFull = () => !searchIndexesOf(context).makeRoomFor(index);
  for (;;) {
    if (context.clock() - progress.sweptAt >= (isFull() ? MINUTE : DAY)) await dropDeleted(following);
    if (isFull()) return "out of memory";

    const now = context.clock();
    const isResumed = progress.unfinished !== undefined;
    const depth = depths.findLastIndex(({ every }, at) => now - (progress.doneAt[at] ?? 0) >= every);
    const pass = progress.unfinished ?? { depth, startedAt: now, positions: {} };
    progress.unfinished = pass;
    const ends = await inEachShard(collection, (shard) =>
      readShard(following, pass, shard, () => isLate() || isFull()),
    );
    if (ends.every((end) => end === "finished")) {
      for (let at = 0; at <= pass.depth; at++) progress.doneAt[at] = pass.startedAt;
      progress.unfinished = undefined;
      // A pass that began for an earlier request does not cover what has been written since.
      if (!isResumed && !isFull()) return "current";
    }
    if (isLate()) return "out of time";
  }
}

async function readShard(following: Following, pass: Pass, shard: string, mustStop: () => boolean) {
  const { context, index } = following;
  const since = (index.progress.doneAt[pass.depth] ?? 0) - (depths[pass.depth]?.overlap ?? 0);
  const changes = changesAfter(following, shard, pass.positions[shard] ?? isoTime(Math.max(0, since)));
  for await (const batch of chunks(changes, BATCH_GET_KEYS)) {
    const unknown = new Set(batch.filter(({ id, order }) => index.store.entries.get(id)?.order !== order));
    const rowAt = await context.table.getMany<ItemRow>([...unknown]);
    for (const change of batch) {
      if (index.store.bytes > searchIndexesOf(context).budgetBytes) return "stopped";
      if (unknown.has(change)) index.correct(change.id, unlessDeleted(rowAt(change)));
      pass.positions[shard] = change.order;
    }
    if (pass.depth > 0) index.unsavedWork += COST_OF_A_KEY * batch.length;
    if (batch.length === BATCH_GET_KEYS && mustStop()) return "stopped";
  }
  return "finished";
}

/**
 * A deleted item leaves no entry in DynamoDB's index. A search drops one that comes up as a hit, and this drops the
 * rest. It may also drop an item that is changing just now, which the next pass brings back.
 */
async function dropDeleted(following: Following): Promise<void> {
  const { context, collection, index, isLate } = following;
  const unnamed = new Set(index.store.entries.keys());
  if (unnamed.size > 0) {
    await inEachShard(collection, async (shard) => {
      for await (const { id } of changesAfter(following, shard, isoTime(0))) {
        unnamed.delete(id);
        if (isLate()) return;
      }
    });
  }
  // One that time cut short knows nothing, and is tried again soon.
  const isCutShort = isLate();
  index.progress.sweptAt = context.clock() - (isCutShort ? DAY - 10 * MINUTE : 0);
  if (isCutShort || unnamed.size === 0) return;
  for (const id of unnamed) index.correct(id, undefined);
  index.unsavedWork = Number.POSITIVE_INFINITY;
}

async function* changesAfter({ context, collection }: Following, shard: string, after: string) {
  const keyStart = itemPartition(collection.sk, "").length;
  const rows = context.table.query<RowKey & { updatedOrder: string }>(
    { text: "#shard = :shard AND #updatedOrder > :after", values: { ":shard": shard, ":after": after } },
    { IndexName: "byUpdated" },
  );
  for await (const { pk, sk, updatedOrder: order } of rows) {
    yield { pk, sk, order, id: entryId({ key: pk.slice(keyStart), sortField: sk }) };
  }
}

/** Fails only once all have stopped, so that none is still changing the index during the next search's turn. */
async function inEachShard<Value>(collection: CollectionRow, work: (shard: string) => Promise<Value>) {
  const working = shardsOf(collection).map(work);
  await Promise.allSettled(working);
  return Promise.all(working);
}
