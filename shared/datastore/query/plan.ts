import * as z from "zod";
import type { Context } from "../../operation/context.ts";
import { compareText } from "../../storage/order.ts";
import { type Listing, type ListingEntry, pageFields } from "../../storage/page.ts";
import { invalid } from "../../util/errors.ts";
import { numberAsText, storedText } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import { limits } from "../../util/limits.ts";
import { mustBe } from "../../util/validate.ts";
import type { CollectionRow } from "../collection-row.ts";
import type { ItemKeys } from "../item-id.ts";
import type { ItemRow } from "../item-row.ts";
import { collectionIdField, keyField } from "../item-schemas.ts";
import { openQueueOf } from "../job-rules/job-state.ts";
import { allowedValues, compileFilter, type FilterCondition, filterSchema } from "./filter.ts";
import {
  type ItemEntries,
  readByTimeIndex,
  readOpenQueues,
  readUnderKey,
  type SortFieldRange,
  type TimeOrder,
  timeIndexes,
} from "./sources.ts";

/**
 * To order one key's items by time, they are all read and sorted in memory, which keeps the result strongly
 * consistent. If the key has more data than this, an index is used instead.
 */
const IN_MEMORY_SORT_LIMITS = { rows: 5000, characters: 8_000_000 };

const sortFieldBound = z.preprocess(numberAsText, storedText(limits.keyBytes)).optional();

/** The input fields that select items, in both queries and searches. */
export const itemFilterFields = {
  collectionId: collectionIdField,
  key: keyField.optional(),
  sortField: keyField.optional(),
  sortFieldPrefix: sortFieldBound,
  sortFieldFrom: sortFieldBound.describe("Inclusive"),
  sortFieldTo: sortFieldBound.describe("Inclusive"),
  metadata: filterSchema
    .optional()
    .describe(
      "Each field's value, or an object of `lt`, `lte`, `gt`, `gte`, `ne` and `in`. " +
        "In a query string: `metadata.NAME=value` or `metadata.NAME[lt]=value`",
    ),
  content: filterSchema.optional().describe("Filters, as for `metadata`"),
};

export const querySchema = z.strictObject({
  ...itemFilterFields,
  orderedBy: z
    .string()
    .regex(
      /^(createdAt|updatedAt|sortField)(:(asc|desc))?$/,
      mustBe("createdAt, updatedAt or sortField, then :asc or :desc"),
    )
    .optional()
    .describe("By default `sortField:asc` with a key, and `createdAt:desc` without"),
  format: z.enum(["full", "light"]).default("full").describe("`light` leaves out `content`"),
  ...pageFields,
});

type Query = z.output<typeof querySchema>;

type ItemFilter = Pick<Query, keyof typeof itemFilterFields>;

/** `stored` has JSON text. If it lacks the content, the result says only whether the item may match. */
export type ItemPredicate = (keys: ItemKeys, stored: { metadata: string; content?: string }) => boolean;

export function itemPredicateOf(query: ItemFilter, now: number): ItemPredicate {
  const range = rangeOf(query);
  const predicateOf = (conditions: FilterCondition[] = []) => {
    const passes = compileFilter(conditions, now);
    return (text: string | undefined) =>
      conditions.length === 0 || text === undefined || passes(parseJson(text));
  };
  const [metadataPasses, contentPasses] = [predicateOf(query.metadata), predicateOf(query.content)];
  return ({ key, sortField }, { metadata, content }) =>
    key === (query.key ?? key) &&
    inRange(sortField, range) &&
    metadataPasses(metadata) &&
    contentPasses(content);
}

/**
 * Chooses whether to read the table or an index. In the listing that it returns, only matching rows have an
 * `entry`.
 */
export function planQuery(
  { table, clock }: Context,
  collection: CollectionRow,
  query: Query,
): Listing<ItemRow> {
  const { key, metadata: conditions = [] } = query;
  const [field, direction] = (query.orderedBy ?? (key === undefined ? "createdAt:desc" : "sortField")).split(
    ":",
  );
  const descending = direction === "desc";
  const range = rangeOf(query);
  if (key === undefined && field === "sortField")
    throw invalid("orderedBy=sortField needs a key", "orderedBy");
  // Read one row more than the page needs, to learn whether this is the last page.
  const expected = query.limit + 1;

  const passesFilter = itemPredicateOf(query, clock());
  const matches = (row: ItemRow) => passesFilter({ key: row.key, sortField: row.sk }, row);

  const readKey = (key: string, after: string | undefined, expected: number) => {
    const options = { key, range, descending, after, expected };
    const queues = query.sortField === undefined ? openQueuesFor(collection.sk, key, conditions) : undefined;
    return queues
      ? readOpenQueues(table, collection.sk, queues, options)
      : readUnderKey(table, collection.sk, options);
  };

  async function readInOrder(after: string | undefined) {
    if (key !== undefined && field === "sortField") return readKey(key, after, expected);
    const order = { field, descending } as TimeOrder;
    const sorted =
      key === undefined ? undefined : await sortByTime(readKey(key, undefined, 1000), order, after);
    return sorted ?? readByTimeIndex(table, collection, { order, after, expected, key });
  }

  async function* matchingEntries(after: string | undefined): ItemEntries {
    for await (const { position, entry: row } of await readInOrder(after)) {
      yield { position, entry: row && matches(row) ? row : undefined };
    }
  }

  return { scope: [collection.sk, key, range, field, descending], entriesAfter: matchingEntries };
}

/**
 * If the filter allows only open statuses, returns the partitions of the `openJobs` index that contain all
 * matches. Otherwise returns undefined.
 */
function openQueuesFor(
  collectionId: string,
  key: string,
  conditions: FilterCondition[],
): string[] | undefined {
  const queues = allowedValues(conditions, "status")?.map((status) => openQueueOf(collectionId, key, status));
  return queues?.every((queue) => queue !== undefined) ? [...new Set(queues)] : undefined;
}

function rangeOf(query: ItemFilter): SortFieldRange {
  if (query.key === undefined) {
    const needsKey = (["sortField", "sortFieldPrefix", "sortFieldFrom", "sortFieldTo"] as const).find(
      (name) => query[name],
    );
    if (needsKey)
      throw invalid(`${needsKey} needs a key: sort fields are only ordered within one key`, needsKey);
  }
  const { sortField, sortFieldPrefix: prefix, sortFieldFrom: from, sortFieldTo: to } = query;
  if (from && to && compareText(from, to) > 0) {
    throw invalid(
      "sortFieldFrom must not come after sortFieldTo, whichever way the list is ordered",
      "sortFieldFrom",
    );
  }
  if (sortField === undefined) return { prefix, from, to };
  if (prefix || from || to)
    throw invalid("sortField names one item, so it cannot be combined with a range", "sortField");
  return { from: sortField, to: sortField };
}

function inRange(sortField: string, { prefix = "", from, to }: SortFieldRange): boolean {
  const afterStart = !from || compareText(sortField, from) >= 0;
  const beforeEnd = !to || compareText(sortField, to) <= 0;
  return sortField.startsWith(prefix) && afterStart && beforeEnd;
}

/**
 * Sorts entries by time in memory, or returns undefined if there is too much data. It uses the same positions
 * as the time index, so a cursor stays valid when a listing switches between the two.
 */
async function sortByTime(
  entries: ItemEntries,
  order: TimeOrder,
  after?: string,
): Promise<ListingEntry<ItemRow>[] | undefined> {
  const { attribute } = timeIndexes[order.field];
  const direction = order.descending ? -1 : 1;
  const kept: ListingEntry<ItemRow>[] = [];
  let rows = 0;
  let characters = 0;
  for await (const { entry } of entries) {
    characters += entry ? entry.content.length + entry.metadata.length : 0;
    if (++rows > IN_MEMORY_SORT_LIMITS.rows || characters > IN_MEMORY_SORT_LIMITS.characters)
      return undefined;
    const position = entry?.[attribute];
    if (position && (after === undefined || direction * compareText(position, after) > 0))
      kept.push({ position, entry });
  }
  return kept.sort((a, b) => direction * compareText(a.position, b.position));
}
