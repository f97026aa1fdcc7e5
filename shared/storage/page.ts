/** Cursor pagination, shared by all list operations. */

import * as z from "zod";
import { invalid } from "../util/errors.ts";
import { wholeNumber } from "../util/fields.ts";
import { derivedId } from "../util/ids.ts";
import { escapedBytes } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import type { Clock } from "../util/time.ts";
import { SECOND } from "../util/time.ts";
import { unlessDeleted, type VersionedRow } from "./change-row.ts";
import type { Table } from "./table.ts";

const PAGE_TIME_BUDGET = 15 * SECOND;
/**
 * When a page is full, read up to this many more rows to see whether another match follows. If none does, the
 * page gets no cursor, and the client does not have to fetch an empty last page.
 */
const LOOK_AHEAD_ROWS = 200;
const CHECKSUM_LENGTH = 12;

export const pageFields = {
  limit: wholeNumber(1, limits.pageItems)
    .default(limits.pageItems)
    .describe("The maximum number of entries to return"),
  cursor: z.string().nullish().describe("The `nextCursor` of the previous page"),
};

export function pageOf<Entry extends z.ZodType>(entry: Entry) {
  return z.object({ items: z.array(entry), nextCursor: z.string().nullable() });
}

export interface Page<Entry> {
  items: Entry[];
  nextCursor: string | null;
}

/**
 * One row that was read. `entry` is undefined if the row does not belong in the result, but the row still
 * advances the cursor.
 */
export interface ListingEntry<Entry> {
  position: string;
  entry: Entry | undefined;
}

/** An ordered list that can be read from any position. */
export interface Listing<Entry> {
  /**
   * Everything that determines what a position means, such as the collection and the sort order. A cursor is
   * valid only for the scope that it was created with.
   */
  scope: unknown;
  entriesAfter(position: string | undefined): AsyncIterable<ListingEntry<Entry>>;
}

/** Reads one page. It stops when the page is full, or when it reaches the time limit or the size limit. */
export async function readPage<Entry>(
  clock: Clock,
  listing: Listing<Entry>,
  { limit, cursor }: { limit: number; cursor?: string | null },
): Promise<Page<Entry>> {
  const deadline = clock() + PAGE_TIME_BUDGET;
  const items: Entry[] = [];
  let bytes = 0;
  let rowsPastFull = 0;
  let lastPosition = cursor ? decodeCursor(listing.scope, cursor) : undefined;
  const pageWithCursor = () => ({ items, nextCursor: encodeCursor(listing.scope, lastPosition ?? "") });

  for await (const { position, entry } of listing.entriesAfter(lastPosition)) {
    if (items.length === limit && (entry !== undefined || ++rowsPastFull > LOOK_AHEAD_ROWS))
      return pageWithCursor();
    if (entry !== undefined) {
      bytes += escapedBytes(JSON.stringify(entry));
      if (bytes > limits.responseBytes) return pageWithCursor();
      items.push(entry);
    }
    lastPosition = position;
    if (clock() > deadline) return pageWithCursor();
  }
  return { items, nextCursor: null };
}

export function mapListing<From, To>(listing: Listing<From>, present: (entry: From) => To): Listing<To> {
  return {
    scope: listing.scope,
    async *entriesAfter(start) {
      for await (const { position, entry } of listing.entriesAfter(start))
        yield { position, entry: entry === undefined ? undefined : present(entry) };
    },
  };
}

/** Lists the rows of one partition in key order, without tombstones. */
export function partitionListing<Stored extends VersionedRow, Entry>(
  table: Table,
  pk: string,
  present: (row: Stored) => Entry | undefined,
  order: "ascending" | "descending" = "ascending",
): Listing<Entry> {
  return {
    scope: pk,
    async *entriesAfter(sk) {
      const options = {
        ScanIndexForward: order === "ascending",
        ExclusiveStartKey: sk === undefined ? undefined : { pk, sk },
      };
      for await (const row of table.queryPartition<Stored>(pk, options)) {
        yield { position: row.sk, entry: unlessDeleted(row) && present(row) };
      }
    },
  };
}

/**
 * A cursor is a checksum followed by the position. The checksum detects a damaged cursor, or one from another
 * scope.
 */
export function encodeCursor(scope: unknown, position: string): string {
  return derivedId(scope, position).slice(0, CHECKSUM_LENGTH) + Buffer.from(position).toString("base64url");
}

export function decodeCursor(scope: unknown, cursor: string): string {
  const position = Buffer.from(cursor.slice(CHECKSUM_LENGTH), "base64url").toString();
  if (encodeCursor(scope, position) !== cursor) {
    throw invalid("cursor is not a nextCursor of this query; keep the other parameters the same", "cursor");
  }
  return position;
}
