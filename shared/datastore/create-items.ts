import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { changeRow } from "../storage/change-row.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { wholeNumber } from "../util/fields.ts";
import { mergeFields } from "../util/json/merge.ts";
import { limits } from "../util/limits.ts";
import { batchField, batchResultsSchema, writeEach } from "./batch.ts";
import { type CollectionRow, findCollection } from "./collection-row.ts";
import { deleteExpired } from "./expiry.ts";
import { describeKeys, requireVersion } from "./item-address.ts";
import { initialState, requireFutureExpiry } from "./item-change.ts";
import {
  draftItem,
  generatedSortField,
  type ItemRow,
  itemIdOf,
  itemRowKey,
  presentItem,
  storedFormOf,
  type WriteInfo,
} from "./item-row.ts";
import {
  collectionIdField,
  expectedVersionField,
  itemSchema,
  newItemFields,
  triggerChangesField,
} from "./item-schemas.ts";
import { jobSettingsFields } from "./job-rules/job-settings.ts";
import { type PublicJob, restoreGraceBytesOf } from "./job-rules/job-state.ts";
import { uniqueKeyNeeded, withUniqueKey } from "./job-rules/unique-keys.ts";
import { requireFit } from "./schema/check.ts";
import { checkTargets } from "./triggers/trigger-list.ts";
import { draftChange } from "./update-items.ts";

const newItem = z.strictObject({
  ...newItemFields,
  job: z
    .strictObject({ ...jobSettingsFields, attempts: wholeNumber(0, 1_000_000).optional() })
    .optional()
    .describe(
      "Only for restoring a job, in the state that its metadata describes. To add a new job, enqueue it",
    ),
});
type NewItem = z.output<typeof newItem>;

export const createItem = defineOperation({
  name: "createItem",
  summary: "Store a new item",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    ...newItem.shape,
    upsert: z.boolean().default(false).describe("If the item exists, update it as PUT does and return 200"),
    expectedVersion: expectedVersionField,
    triggerChanges: triggerChangesField,
  }),
  output: itemSchema,
  async run(context, input) {
    const collection = await findCollection(context, input.collectionId);
    checkTargets(context.targets, input.triggerUrls);
    const { row, isNew } = await storeItem(context, collection, input);
    return isNew ? new Created(presentItem(row)) : presentItem(row);
  },
});

export const createItems = defineOperation({
  name: "createItems",
  summary: "Store many items. Each is written separately, and has its own result",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    items: batchField(newItem, limits.batchItems),
    upsert: z
      .boolean()
      .default(false)
      .describe("Update the items that exist, as PUT does. Each needs a sortField"),
    dryRun: z.boolean().default(false).describe("Only check that the items are valid, and store nothing"),
    triggerChanges: triggerChangesField,
  }),
  output: z.object({
    created: z.int(),
    updated: z
      .int()
      .optional()
      .describe("Only with `upsert`: the items that existed, even if they stayed the same"),
    failed: z.int(),
    results: batchResultsSchema,
  }),
  async run(context, { collectionId, items, upsert, dryRun, triggerChanges }) {
    const collection = await findCollection(context, collectionId);
    if (upsert) requireSortFields(items);
    checkNewItems(context, collection, items, "items");
    if (dryRun) return { created: 0, failed: 0, results: [] };
    let created = 0;
    const { written, ...outcome } = await writeEach(context, items, async (item) => {
      const { row, isNew } = await storeItem(context, collection, { ...item, upsert, triggerChanges });
      if (isNew) created++;
      return itemIdOf(row);
    });
    return { created, ...(upsert && { updated: written - created }), ...outcome };
  },
});

/** Runs the checks that need no AWS call, so that a rejected batch writes nothing. `field` names the list in errors. */
export function checkNewItems(
  context: Context,
  collection: CollectionRow,
  items: NewItem[],
  field: string,
): void {
  rejectDuplicateKeys(items, field);
  for (const [index, item] of items.entries()) {
    checkTargets(context.targets, item.triggerUrls, `${field}[${index}]`);
    const { content } = storedFormOf(initialState(item), `${field}[${index}]`, restoreGraceBytesOf(item));
    requireFit(collection, content, [field, index, "content"]);
  }
}

/** Creates an item or, with `upsert`, updates the one that has its keys. */
async function storeItem(
  context: Context,
  collection: CollectionRow,
  item: NewItem & { upsert: boolean; triggerChanges: boolean; expectedVersion?: number },
): Promise<{ row: ItemRow; isNew: boolean }> {
  const { key, sortField, triggerChanges } = item;
  if (!item.upsert || sortField === undefined) {
    requireVersion(undefined, item.expectedVersion);
    return { row: await insertItem(context, collection, item, triggerChanges), isNew: true };
  }

  // The id is taken before the row is read, so that a batch's new items are created in its order.
  const write = newWrite(context, item, triggerChanges);
  let isNew = false;
  const decide = (current: ItemRow | undefined) => {
    isNew = !current;
    if (current) return draftChange(context, collection, current, item, "replace");
    requireVersion(undefined, item.expectedVersion);
    requireFutureExpiry(item, context.clock());
    // Drop null metadata fields, as an update does. Repeating the same upsert then changes nothing.
    const state = initialState({ ...item, metadata: mergeFields({}, item.metadata ?? {}) });
    return draftItem(collection, key, state, write, undefined);
  };
  const uniqueKey = uniqueKeyNeeded(item.job, item.metadata);
  const row = await withUniqueKey(context, { collectionId: collection.sk, key, sortField, uniqueKey }, () =>
    changeRow(context.table, itemRowKey(collection.sk, { key, sortField }), decide, undefined, (expired) =>
      deleteExpired(context, expired),
    ),
  );
  return { row, isNew };
}

function newWrite({ newId }: Context, item: NewItem, triggerChanges: boolean): WriteInfo {
  return { id: newId(), triggerChanges, graceBytes: restoreGraceBytesOf(item) };
}

/**
 * Creates an item, or throws `conflict` if its keys are taken. `item.job` restores an existing job, and
 * `newJob` has the settings of a new one. They are separate because only a restored job may exceed the size
 * limit.
 */
export function insertItem(
  context: Context,
  collection: CollectionRow,
  item: NewItem,
  triggerChanges: boolean,
  newJob?: PublicJob,
): Promise<ItemRow> {
  requireFutureExpiry(item, context.clock());
  const write = newWrite(context, item, triggerChanges);
  const keys = { key: item.key, sortField: item.sortField ?? generatedSortField(write) };
  const decide = (current: ItemRow | undefined) => {
    if (current) throw new ShoalError("conflict", `An item with ${describeKeys(keys)} already exists`);
    return draftItem(
      collection,
      keys.key,
      initialState({ ...item, job: item.job ?? newJob }),
      write,
      undefined,
    );
  };
  const uniqueKey = uniqueKeyNeeded(item.job ?? newJob, item.metadata);
  return withUniqueKey(context, { collectionId: collection.sk, ...keys, uniqueKey }, () =>
    changeRow(context.table, itemRowKey(collection.sk, keys), decide, { row: undefined }, (expired) =>
      deleteExpired(context, expired),
    ),
  );
}

/** A generated `sortField` is always new, so each repeat of the batch would add the item again. */
function requireSortFields(items: NewItem[]): void {
  const index = items.findIndex(({ sortField }) => sortField === undefined);
  if (index < 0) return;
  const path = `items[${index}].sortField`;
  throw invalid(
    `${path} is required with upsert, because an item is found by its key and sortField together`,
    path,
  );
}

function rejectDuplicateKeys(items: NewItem[], field: string): void {
  const firstIndexOf = new Map<string, number>();
  for (const [index, { key, sortField }] of items.entries()) {
    if (sortField === undefined) continue;
    const pair = JSON.stringify([key, sortField]);
    const first = firstIndexOf.get(pair) ?? index;
    if (first !== index) {
      throw invalid(
        `${field}[${index}] repeats the ${describeKeys({ key, sortField })} of ${field}[${first}]`,
        `${field}[${index}]`,
      );
    }
    firstIndexOf.set(pair, index);
  }
}
