import * as z from "zod";
import { findCollection } from "../datastore/collection-row.ts";
import type { ItemKeys } from "../datastore/item-id.ts";
import { itemIdOf, stateOf } from "../datastore/item-row.ts";
import { valueAt } from "../datastore/query/filter.ts";
import { planQuery, querySchema } from "../datastore/query/plan.ts";
import { isTooLongToMatch, tooLongToMatch } from "../match/row-length.ts";
import type { Context } from "../operation/context.ts";
import { compareText } from "../storage/order.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { formatNumber } from "../util/format-number.ts";
import { type Json, type JsonObject, scalarTextsIn } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { mustBe } from "../util/validate.ts";

const MAX_FIELDS = 20;
const FIELD = /^(key|sortField|(content|metadata)(\..+)?)$/s;

export const collectionSource = querySchema
  .pick({ collectionId: true, key: true, metadata: true, content: true })
  .extend({
    fields: z
      .array(
        z
          .string()
          .max(1000)
          .regex(FIELD, mustBe("key, sortField, content or a path such as content.name or metadata.city")),
      )
      .min(1, "must name a field")
      .max(MAX_FIELDS, `must name at most ${MAX_FIELDS} fields`)
      .default(["content"]),
  });

export type CollectionSource = z.output<typeof collectionSource>;

export type ItemIdAndKeys = ItemKeys & { itemId: string };

/** The first columns of a collection's CSV. */
export const itemKeyColumns = ["itemId", "key", "sortField"] as const;

/** The parts of an item that `fields` can name. */
export type ItemFields = ItemKeys & { content: Json; metadata: JsonObject };

/** Reads the text to match from each selected item. */
export function readItemTexts(context: Context, source: CollectionSource, path: string, signal: AbortSignal) {
  return readItems(context, source, path, signal, (values, _item, itemId) => {
    const text = values.flatMap(scalarTextsIn).join(" ") || null;
    if (isTooLongToMatch(text)) throw tooLongToMatch(`The text of the item ${itemId}`, `${path}.fields`);
    return { value: text, characters: text?.length ?? 0 };
  });
}

/**
 * Reads the selected items, sorted by key and then by sortField. `extract` receives the values of the source's
 * fields, and returns what to keep of the item.
 */
export async function readItems<Value>(
  context: Context,
  source: CollectionSource,
  path: string,
  signal: AbortSignal,
  extract: (
    values: (Json | undefined)[],
    item: ItemFields,
    itemId: string,
  ) => { value: Value; characters: number },
): Promise<(ItemIdAndKeys & { value: Value })[]> {
  const { fields, ...filter } = source;
  const collection = await findCollection(context, source.collectionId);
  const { entriesAfter } = planQuery(context, collection, {
    ...filter,
    format: "full",
    limit: limits.pageItems,
  });
  const fieldsNotFound = new Set(fields);
  const items: (ItemIdAndKeys & { value: Value })[] = [];
  const { matchItems, matchTotalCharacters } = context.config.limits;
  let totalCharacters = 0;
  for await (const { entry: row } of entriesAfter(undefined)) {
    signal.throwIfAborted();
    if (!row) continue;
    const { content, metadata } = stateOf(row);
    const item = { key: row.key, sortField: row.sk, content, metadata };
    const values = fields.map((field) => valueAt(item, field));
    for (const [index, field] of fields.entries())
      if (values[index] !== undefined) fieldsNotFound.delete(field);
    const itemId = itemIdOf(row);
    const { value, characters } = extract(values, item, itemId);
    items.push({ itemId, key: row.key, sortField: row.sk, value });
    totalCharacters += 2 * itemId.length + characters;
    if (items.length > matchItems || totalCharacters > matchTotalCharacters) {
      throw new ShoalError(
        "too_large",
        `${path} selects more than ${formatNumber(matchItems)} items, or too much text. Narrow it by key, metadata or content`,
        path,
      );
    }
  }
  const [missing] = fieldsNotFound;
  if (missing !== undefined && items.length > 0)
    throw invalid(`${path}.fields names ${missing}, which no item has`, `${path}.fields`);
  return source.key === undefined
    ? items.sort((a, b) => compareText(a.key, b.key) || compareText(a.sortField, b.sortField))
    : items;
}
