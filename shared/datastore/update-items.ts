import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { changeRow, type Draft } from "../storage/change-row.ts";
import { invalid } from "../util/errors.ts";
import { type CollectionRow, findCollection } from "./collection-row.ts";
import { addressOf, requireItem } from "./item-address.ts";
import { type ContentMode, changedState, type ItemChange } from "./item-change.ts";
import { draftItem, type ItemRow, itemRowKey, presentItem } from "./item-row.ts";
import {
  addressFields,
  changeFields,
  expectedVersionField,
  itemSchema,
  triggerChangesField,
} from "./item-schemas.ts";
import { queueOf } from "./job-rules/claim-order.ts";
import { JOB_GRACE_BYTES, restoreGraceBytesOf } from "./job-rules/job-state.ts";
import { countLostClaims } from "./job-rules/lost-claims.ts";
import { LostClaimError } from "./job-rules/plain-updates.ts";
import { withoutStoredKeys } from "./triggers/trigger-keys.ts";
import { checkTargets } from "./triggers/trigger-list.ts";

const changeInput = z
  .strictObject({
    ...addressFields,
    ...changeFields,
    expectedVersion: expectedVersionField,
    triggerChanges: triggerChangesField,
  })
  .partial({ content: true });

export const replaceItem = defineOperation({
  name: "replaceItem",
  summary: "Replace an item's content, and merge its metadata. Without content, only the metadata changes",
  role: "write",
  input: changeInput,
  output: itemSchema,
  run(context, input) {
    if (input.content === undefined && !input.metadata && !input.triggerUrls && input.expiresAt === undefined)
      throw invalid("content is required, unless metadata, triggerUrls or expiresAt is given", "content");
    return update(context, input, "replace");
  },
});

export const patchItem = defineOperation({
  name: "patchItem",
  summary: "Merge into an item's content and metadata; this is also how a job is claimed",
  role: "write",
  input: changeInput,
  output: itemSchema,
  run: (context, input) => update(context, input, "merge"),
});

async function update(context: Context, input: z.output<typeof changeInput>, mode: ContentMode) {
  const collection = await findCollection(context, input.collectionId);
  const address = addressOf(input);
  checkTargets(context.targets, input.triggerUrls);
  const row = await changeRow<ItemRow>(context.table, itemRowKey(collection.sk, address), (current) =>
    draftChange(context, collection, requireItem(current, address), input, mode),
  ).catch(async (error) => {
    if (error instanceof LostClaimError)
      await countLostClaims(context, queueOf(collection.sk, address.key), 1);
    throw error;
  });
  return presentItem(row);
}

export async function draftChange(
  { clock, encryption, newId }: Context,
  collection: CollectionRow,
  current: ItemRow,
  change: ItemChange & { triggerChanges: boolean },
  mode: ContentMode,
): Promise<Draft<ItemRow>> {
  const triggerUrls =
    change.triggerUrls && (await withoutStoredKeys(encryption, current.triggers ?? [], change.triggerUrls));
  const state = changedState(current, { ...change, triggerUrls }, mode, clock());
  if (!state) return current;
  const graceBytes =
    current.job && change.content === undefined && !change.triggerUrls
      ? JOB_GRACE_BYTES
      : restoreGraceBytesOf(change);
  return draftItem(
    collection,
    current.key,
    state,
    { id: newId(), triggerChanges: change.triggerChanges, graceBytes },
    current,
  );
}
