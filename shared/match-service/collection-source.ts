import * as z from "zod";
import { findCollection } from "../datastore/collection-row.ts";
import { itemIdOf, stateOf } from "../datastore/item-row.ts";
import { valueAt } from "../datastore/query/filter.ts";
import { planQuery, querySchema } from "../datastore/query/plan.ts";
import { isTooLongToMatch, tooLongToMatch } from "../match/row-length.ts";
import type { Context } from "../operation/context.ts";
import { compareText } from "../storage/order.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { scalarTextsIn } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { mustBe } from "../util/validate.ts";

const MAX_FIELDS = 20;
const FIELD = /^(key|sortField|(content|metadata)(\..+)?)$/s;

export const collectionSource = querySchema.pick({ collectionId: true, key: true, metadata: true }).extend({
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

export interface ItemText {
  itemId: string;
  key: string;
  sortField: string;
  text: string | null;
}

/** Reads the text to match from each selected item. The items are sorted by key, then by sortField. */
export async function readItemTexts(
  context: Context,
  source: CollectionSource,
  path: string,
  signal: AbortSignal,
): Promise<ItemText[]> {
  const { fields, ...filter } = source;
  const collection = await findCollection(context, source.collectionId);
  const { entriesAfter } = planQuery(context, collection, {
    ...filter,
    format: "full",
    limit: limits.pageItems,
  });
  const fieldsNotFound = new Set(fields);
  const items: ItemText[] = [];
  let characters = 0;
  for await (const { entry: row } of entriesAfter(undefined)) {
    signal.throwIfAborted();
    if (!row) continue;
    const { content, metadata } = stateOf(row);
    const values = fields.map((field) =>
      valueAt({ key: row.key, sortField: row.sk, content, metadata }, field),
    );
    for (const [index, field] of fields.entries())
      if (values[index] !== undefined) fieldsNotFound.delete(field);
    const item = {
      itemId: itemIdOf(row),
      key: row.key,
      sortField: row.sk,
      text: values.flatMap(scalarTextsIn).join(" ") || null,
    };
    if (isTooLongToMatch(item.text))
      throw tooLongToMatch(`The text of the item ${item.itemId}`, `${path}.fields`);
    characters += 2 * item.itemId.length + (item.text?.length ?? 0);
    if (items.push(item) > limits.matchItems || characters > limits.matchTotalCharacters) {
      throw new ShoalError(
        "too_large",
        `${path} selects more than a million items, or too much text. Narrow it by key or metadata`,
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
