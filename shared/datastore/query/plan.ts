import * as z from "zod";
import type { Context } from "../../operation/context.ts";
import { compareText } from "../../storage/order.ts";
import { type Listing, type ListingEntry, pageFields } from "../../storage/page.ts";
import { invalid } from "../../util/errors.ts";
import { numberAsText, storedText } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { mustBe } from "../../util/validate.ts";
import type { CollectionRow } from "../collection-row.ts";
import type { ItemKeys } from "../item-id.ts";
import type { ItemRow } from "../item-row.ts";
import { collectionIdField, keyField } from "../item-schemas.ts";
import { openQueueOf } from "../job-rules/job-state.ts";
import { allowedValues, type Condition, compileFilter, filterSchema } from "./filter.ts";
import {
  type ItemSteps,
  readByTimeIndex,
  readOpenQueues,
  readUnderKey,
  type SortFieldRange,
  type TimeOrder,
  timeIndexes,
} from "./sources.ts";

/** Up to this much of a key is read whole and sorted by time, which keeps the answer strongly consistent. */
const SORTABLE = { rows: 5000, characters: 8_000_000 };

const bound = z.preprocess(numberAsText, storedText(limits.keyBytes)).optional();

/** What narrows a query or a search. */
export const narrowingFields = {
  collectionId: collectionIdField,
  key: keyField.optional(),
  sortField: keyField.optional(),
  sortFieldPrefix: bound,
  sortFieldFrom: bound.describe("Inclusive"),
  sortFieldTo: bound.describe("Inclusive"),
  metadata: filterSchema.optional(),
};

export const querySchema = z.strictObject({
  ...narrowingFields,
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

type Narrowing = Pick<Query, keyof typeof narrowingFields>;

export type ItemTest = (keys: ItemKeys, metadataText: string) => boolean;

export function itemTestOf(query: Narrowing, now: number): ItemTest {
  const { metadata: conditions = [] } = query;
  const range = rangeOf(query);
  const passes = compileFilter(conditions, now);
  return ({ key, sortField }, metadataText) =>
    key === (query.key ?? key) &&
    inRange(sortField, range) &&
    (conditions.length === 0 || passes(parseJson(metadataText) as JsonObject));
}

/** Chooses where to read, and yields as entries only the rows that match. */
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
  // One more than the page, to learn whether it is the last.
  const expected = query.limit + 1;

  const passes = itemTestOf(query, clock());
  const matches = (row: ItemRow) => passes({ key: row.key, sortField: row.sk }, row.metadata);

  const underKey = (key: string, after: string | undefined, expected: number) => {
    const reading = { key, range, descending, after, expected };
    const queues = query.sortField === undefined ? openQueuesFor(collection.sk, key, conditions) : undefined;
    return queues
      ? readOpenQueues(table, collection.sk, queues, reading)
      : readUnderKey(table, collection.sk, reading);
  };

  async function inOrder(after: string | undefined) {
    if (key !== undefined && field === "sortField") return underKey(key, after, expected);
    const order = { field, descending } as TimeOrder;
    const sorted =
      key === undefined ? undefined : await sortByTime(underKey(key, undefined, 1000), order, after);
    return sorted ?? readByTimeIndex(table, collection, { order, after, expected, key });
  }

  async function* stepsAfter(after: string | undefined): ItemSteps {
    for await (const { position, entry: row } of await inOrder(after)) {
      yield { position, entry: row && matches(row) ? row : undefined };
    }
  }

  return { scope: [collection.sk, key, range, field, descending], stepsAfter };
}

/** The open queues that hold every match, if the filter asks for open jobs alone. */
function openQueuesFor(collectionId: string, key: string, conditions: Condition[]): string[] | undefined {
  const queues = allowedValues(conditions, "status")?.map((status) => openQueueOf(collectionId, key, status));
  return queues?.every((queue) => queue !== undefined) ? [...new Set(queues)] : undefined;
}

function rangeOf(query: Narrowing): SortFieldRange {
  if (query.key === undefined) {
    const needsKey = (["sortField", "sortFieldPrefix", "sortFieldFrom", "sortFieldTo"] as const).find(
      (name) => query[name],
    );
    if (needsKey) throw invalid(`${needsKey} needs a key: sort fields are ordered within one`, needsKey);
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
    throw invalid("sortField names one item, so it cannot go with a range", "sortField");
  return { from: sortField, to: sortField };
}

function inRange(sortField: string, { prefix = "", from, to }: SortFieldRange): boolean {
  const afterStart = !from || compareText(sortField, from) >= 0;
  const beforeEnd = !to || compareText(sortField, to) <= 0;
  return sortField.startsWith(prefix) && afterStart && beforeEnd;
}

/** Undefined when there is too much to sort. Its positions are the index's, so a listing can pass from one to the other. */
async function sortByTime(
  steps: ItemSteps,
  order: TimeOrder,
  after?: string,
): Promise<ListingEntry<ItemRow>[] | undefined> {
  const { attribute } = timeIndexes[order.field];
  const direction = order.descending ? -1 : 1;
  const kept: ListingEntry<ItemRow>[] = [];
  let rows = 0;
  let characters = 0;
  for await (const { entry } of steps) {
    characters += entry ? entry.content.length + entry.metadata.length : 0;
    if (++rows > SORTABLE.rows || characters > SORTABLE.characters) return undefined;
    const position = entry?.[attribute];
    if (position && (after === undefined || direction * compareText(position, after) > 0))
      kept.push({ position, entry });
  }
  return kept.sort((a, b) => direction * compareText(a.position, b.position));
}
