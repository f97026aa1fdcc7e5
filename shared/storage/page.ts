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

const PAGE_TIME = 15 * SECOND;
/** How far to read past a full page to learn that it is the last, which spares the client an empty one. */
const LOOK_AHEAD_ROWS = 200;
const CHECK_LENGTH = 12;

export const pageFields = {
  limit: wholeNumber(1, limits.pageItems).default(limits.pageItems).describe("The most entries to answer"),
  cursor: z.string().nullish().describe("The `nextCursor` of the page before"),
};

export function pageOf<Entry extends z.ZodType>(entry: Entry) {
  return z.object({ items: z.array(entry), nextCursor: z.string().nullable() });
}

export interface Page<Entry> {
  items: Entry[];
  nextCursor: string | null;
}

/** One row that was read. It has no `entry` when it does not belong in the answer, yet it moves the cursor. */
export interface ListingEntry<Entry> {
  position: string;
  entry: Entry | undefined;
}

export interface Listing<Entry> {
  /** All that decides what a position means. A cursor is good only for the scope that it came from. */
  scope: unknown;
  stepsAfter(position: string | undefined): AsyncIterable<ListingEntry<Entry>>;
}

/** Reads until the page is full of matches, or its time or bytes run out. */
export async function readPage<Entry>(
  clock: Clock,
  { scope, stepsAfter }: Listing<Entry>,
  { limit, cursor }: { limit: number; cursor?: string | null },
): Promise<Page<Entry>> {
  const deadline = clock() + PAGE_TIME;
  const items: Entry[] = [];
  let bytes = 0;
  let rowsPastFull = 0;
  let reached = cursor ? decodeCursor(scope, cursor) : undefined;
  const unfinished = () => ({ items, nextCursor: encodeCursor(scope, reached ?? "") });

  for await (const { position, entry } of stepsAfter(reached)) {
    if (items.length === limit && (entry !== undefined || ++rowsPastFull > LOOK_AHEAD_ROWS))
      return unfinished();
    if (entry !== undefined) {
      bytes += escapedBytes(JSON.stringify(entry));
      if (bytes > limits.responseBytes) return unfinished();
      items.push(entry);
    }
    reached = position;
    if (clock() > deadline) return unfinished();
  }
  return { items, nextCursor: null };
}

export function mapListing<From, To>(
  { scope, stepsAfter }: Listing<From>,
  present: (entry: From) => To,
): Listing<To> {
  return {
    scope,
    async *stepsAfter(start) {
      for await (const { position, entry } of stepsAfter(start))
        yield { position, entry: entry === undefined ? undefined : present(entry) };
    },
  };
}

/** The live rows of one partition, in key order. */
export function partitionListing<Stored extends VersionedRow, Entry>(
  table: Table,
  pk: string,
  present: (row: Stored) => Entry | undefined,
  order: "ascending" | "descending" = "ascending",
): Listing<Entry> {
  return {
    scope: pk,
    async *stepsAfter(sk) {
      const options = {
        ScanIndexForward: order === "ascending",
        ExclusiveStartKey: sk === undefined ? undefined : { pk, sk },
      };
      for await (const row of table.query<Stored>({ text: "#pk = :pk", values: { ":pk": pk } }, options)) {
        yield { position: row.sk, entry: unlessDeleted(row) && present(row) };
      }
    },
  };
}

export function encodeCursor(scope: unknown, position: string): string {
  return derivedId(scope, position).slice(0, CHECK_LENGTH) + Buffer.from(position).toString("base64url");
}

export function decodeCursor(scope: unknown, cursor: string): string {
  const position = Buffer.from(cursor.slice(CHECK_LENGTH), "base64url").toString();
  if (encodeCursor(scope, position) !== cursor) {
    throw invalid("cursor is not a nextCursor of this query; keep the other parameters the same", "cursor");
  }
  return position;
}
