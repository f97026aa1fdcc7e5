import * as z from "zod";
import type { Caller } from "../auth/caller.ts";
import { shownTo } from "../auth/hidden-urls.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { mapListing, pageOf, readPage } from "../storage/page.ts";
import { findCollection } from "./collection-row.ts";
import { addressOf, requireItem } from "./item-address.ts";
import { type ItemRow, itemRowKey, presentItem } from "./item-row.ts";
import { addressFields, collectionIdField, itemSchema } from "./item-schemas.ts";
import { planQuery, querySchema } from "./query/plan.ts";

const addressSchema = z.strictObject(addressFields);

async function readItem(context: Context, input: z.output<typeof addressSchema>, caller: Caller) {
  const collection = await findCollection(context, input.collectionId);
  const address = addressOf(input);
  const row = await context.table.get<ItemRow>(itemRowKey(collection.sk, address));
  return shownTo(caller, presentItem(requireItem(row, address)));
}

export const getItem = defineOperation({
  name: "getItem",
  summary: "Read an item",
  role: "read",
  input: z.strictObject({ collectionId: collectionIdField, itemId: z.string() }),
  output: itemSchema,
  run: readItem,
});

/** Only a tool. Over HTTP, `GET /memory/items?key=&sortField=` is the list. */
export const getItemByIdOrKeys = defineOperation({
  ...getItem,
  summary: "Read an item, by its itemId or by its key and sortField",
  input: addressSchema,
  run: readItem,
});

export const listItems = defineOperation({
  name: "listItems",
  summary: "List the items that match a query",
  role: "read",
  input: querySchema,
  output: pageOf(itemSchema),
  async run(context, query, caller) {
    const rows = planQuery(context, await findCollection(context, query.collectionId), query);
    return readPage(
      context.clock,
      mapListing(rows, (row) => shownTo(caller, presentItem(row, query.format))),
      query,
    );
  },
});
