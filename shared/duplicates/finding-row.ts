/**
 * A finding says that two items are probably the same thing. Its key is the two items' nonces, so a pair has one
 * finding however often it is found. A second, small row has the nonces the other way round. A query by one nonce
 * then gives all of an item's partners, and needs no index.
 */

import pMap from "p-map";
import * as z from "zod";
import { decodeItemId, type ItemIdentity } from "../datastore/item-id.ts";
import { type ItemRow, itemRowKey } from "../datastore/item-row.ts";
import { comparisons, type Evidence } from "../match/records/column-types.ts";
import { type Draft, unlessDeleted, type VersionedRow } from "../storage/change-row.ts";
import { BATCH_GET_KEYS, type RowKey, type Table } from "../storage/table.ts";
import type { TimerAttributes } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { chunks } from "../util/chunks.ts";
import { derivedId, ID_LENGTH, isId } from "../util/ids.ts";

const READ_CONCURRENCY = 8;

export const listedStatuses = ["open", "merged", "dismissed"] as const;
export type FindingStatus = (typeof listedStatuses)[number] | "closed";

export type Pair<Value> = [Value, Value];

/** See merge/finish.ts. */
export interface Merge {
  id: string;
  /** The positions in `itemIds` of the item that stays, and of the item that is deleted. */
  kept: 0 | 1;
  removed: 0 | 1;
  /** A digest of the `content` that the request gave, by which a repeat of the request is recognized. */
  contentDigest?: string;
  triggerChanges: boolean;
  /** The next thing to do. It is undefined once the merge is complete. */
  step?: "fill" | "delete" | "restore" | "revert";
  undoUntil: number;
}

export interface FindingRow extends VersionedRow, TimerAttributes {
  collectionId: string;
  /** The older item first. */
  itemIds: Pair<string>;
  /** Of each item's content, as it was compared. */
  digests: Pair<string>;
  /** The first `version` that had these digests. Later ones differ only in their score or status. */
  digestsVersion?: number;
  score: number;
  evidence: Evidence[];
  /** The `startedAt` of the watch that last compared the pair. */
  watchStartedAt: string;
  status: FindingStatus;
  createdAt: string;
  /** When it was last merged, dismissed or reopened by a request. */
  decidedAt?: string;
  merge?: Merge;

  logPartition?: string;
  logOrder?: string;
}

export const nonceOf = (itemId: string) => itemId.slice(0, ID_LENGTH);
const contentDigestOf = ({ content }: ItemRow) => derivedId(content);
export const isFinding = (row: object) => "itemIds" in row;

export function findingKey(collectionId: string, a: string, b: string): RowKey {
  return { pk: partitions.findings + collectionId, sk: [nonceOf(a), nonceOf(b)].sort().join("") };
}

export function reverseKeyOf({ pk, sk }: RowKey): RowKey {
  return { pk, sk: sk.slice(ID_LENGTH) + sk.slice(0, ID_LENGTH) };
}

/** The id contains the row's keys, so that a finding can be read by its id alone. */
export const findingIdOf = ({ collectionId, sk }: FindingRow) => collectionId + sk;

export function decodeFindingId(id: string): (RowKey & { collectionId: string }) | undefined {
  const [collectionId, sk] = [id.slice(0, ID_LENGTH), id.slice(ID_LENGTH)];
  const [older, newer] = [nonceOf(sk), sk.slice(ID_LENGTH)];
  if (![collectionId, older, newer].every(isId) || older >= newer) return undefined;
  return { collectionId, ...findingKey(collectionId, older, newer) };
}

export const listPartitionOf = (collectionId: string, status: FindingStatus) =>
  `${partitions.findings}${collectionId}#${status}`;

/** Sets the status, and the index keys that depend on it. Open findings are listed by score, and others by time. */
export function withStatus(
  finding: Omit<Draft<FindingRow>, "status">,
  status: FindingStatus,
): Draft<FindingRow> {
  const rank = status === "open" ? finding.score.toFixed(4) : finding.decidedAt;
  const isListed = status !== "closed";
  return {
    ...finding,
    status,
    logPartition: isListed ? listPartitionOf(finding.collectionId, status) : undefined,
    logOrder: isListed ? `${rank}#${finding.itemIds.map(nonceOf).join("")}` : undefined,
  };
}

export function rowKeyOfItem(collectionId: string, itemId: string): RowKey {
  return itemRowKey(collectionId, decodeItemId(itemId) as ItemIdentity);
}

/** Reads any number of rows. Returns a function that finds one by its key, unless it is deleted. */
export async function readRows<Row extends VersionedRow>(table: Table, keys: RowKey[]) {
  const found = await pMap(chunks(keys, BATCH_GET_KEYS), (batch) => table.getMany<Row>(batch), {
    concurrency: READ_CONCURRENCY,
  });
  return (key: RowKey) =>
    unlessDeleted(found.reduce<Row | undefined>((row, rowAt) => row ?? rowAt(key), undefined));
}

/** Returns a function that finds an item by its id. A later item with the same keys is a different item. */
export async function readItems(table: Table, collectionId: string, itemIds: string[]) {
  const rowAt = await readRows<ItemRow>(
    table,
    itemIds.map((itemId) => rowKeyOfItem(collectionId, itemId)),
  );
  return (itemId: string) => {
    const row = rowAt(rowKeyOfItem(collectionId, itemId));
    return row?.nonce === nonceOf(itemId) ? row : undefined;
  };
}

/** Returns the id of an item that has been deleted or edited since the pair was compared, if there is one. */
export function changedItemOf(
  { itemIds, digests }: FindingRow,
  itemOf: (itemId: string) => ItemRow | undefined,
) {
  return itemIds.find((itemId, at) => {
    const item = itemOf(itemId);
    return !item || contentDigestOf(item) !== digests[at];
  });
}

export const evidenceSchema = z.array(
  z.object({
    column: z.string(),
    comparison: z.enum(comparisons),
    weight: z.number().describe("In bits: each 1 doubles the odds of a match, and each -1 halves them"),
  }),
);

export const findingFields = {
  id: z.string(),
  collectionId: z.string(),
  itemIds: z.array(z.string()).describe("The two items, the older first"),
  score: z.number().describe("The probability that they are the same thing"),
  evidence: evidenceSchema,
  status: z
    .enum([...listedStatuses, "closed"])
    .describe("`closed`: an item was deleted, or they no longer match. Lists leave those out"),
  version: z.int(),
  createdAt: z.iso.datetime(),
  decidedAt: z.iso.datetime().optional(),
  keptItemId: z.string().optional().describe("Only when merged"),
};

export function presentFinding(row: FindingRow) {
  const { collectionId, itemIds, score, evidence, status, version, createdAt, merge } = row;
  const decidedAt = status === "merged" || status === "dismissed" ? row.decidedAt : undefined;
  const keptItemId = status === "merged" && merge ? itemIds[merge.kept] : undefined;
  return {
    id: findingIdOf(row),
    collectionId,
    itemIds,
    score,
    evidence,
    status,
    version,
    createdAt,
    decidedAt,
    keptItemId,
  };
}
