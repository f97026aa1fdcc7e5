import pMap from "p-map";
import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { changeRow } from "../storage/change-row.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { wholeNumber } from "../util/fields.ts";
import { mergeFields } from "../util/json/merge.ts";
import { limits } from "../util/limits.ts";
import { SECOND } from "../util/time.ts";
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

const BATCH_CONCURRENCY = 25;
/** This leaves time to respond, so that the caller learns which items were written. */
const BATCH_TIME_BUDGET = 20 * SECOND;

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
    const { key, sortField, triggerChanges } = input;
    checkTargets(context.targets, input.triggerUrls);
    if (!input.upsert || sortField === undefined) {
      requireVersion(undefined, input.expectedVersion);
      return new Created(presentItem(await insertItem(context, collection, input, triggerChanges)));
    }

    let isNew = false;
    const uniqueKey = uniqueKeyNeeded(input.job, input.metadata);
    const row = await withUniqueKey(context, { collectionId: collection.sk, key, sortField, uniqueKey }, () =>
      changeRow<ItemRow>(
        context.table,
        itemRowKey(collection.sk, { key, sortField }),
        (current) => {
          isNew = !current;
          if (current) return draftChange(context, collection, current, input, "replace");
          requireVersion(undefined, input.expectedVersion);
          requireFutureExpiry(input, context.clock());
          // Drop null metadata fields, as an update does. Repeating the same upsert then changes nothing.
          const state = initialState({ ...input, metadata: mergeFields({}, input.metadata ?? {}) });
          return draftItem(collection, key, state, newWrite(context, input, triggerChanges), undefined);
        },
        undefined,
        (expired) => deleteExpired(context, expired),
      ),
    );
    return isNew ? new Created(presentItem(row)) : presentItem(row);
  },
});

export const createItems = defineOperation({
  name: "createItems",
  summary: "Store many new items. Each is written separately, and has its own result",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    items: z.array(newItem).max(limits.batchItems, {
      error: ({ input }) =>
        `must contain at most ${limits.batchItems} items, got ${(input as unknown[]).length}`,
    }),
    triggerChanges: triggerChangesField,
  }),
  output: z.object({
    created: z.int(),
    failed: z.int(),
    results: z.array(
      z.union([
        z.object({ itemId: z.string() }),
        z.object({ error: z.object({ code: z.string(), message: z.string() }) }),
      ]),
    ),
  }),
  async run(context, { collectionId, items, triggerChanges }) {
    const collection = await findCollection(context, collectionId);
    // Run all checks that need no AWS call first, so that a rejected batch writes nothing.
    rejectDuplicateKeys(items);
    for (const [index, item] of items.entries()) {
      checkTargets(context.targets, item.triggerUrls, `items[${index}]`);
      const { content } = storedFormOf(initialState(item), `items[${index}]`, restoreGraceBytesOf(item));
      requireFit(collection, content, ["items", index, "content"]);
    }

    const deadline = context.clock() + BATCH_TIME_BUDGET;
    const tryToInsert = async (item: NewItem) => {
      try {
        if (context.clock() > deadline)
          throw new ShoalError("throttled", "Time ran out; send this item again");
        return { itemId: itemIdOf(await insertItem(context, collection, item, triggerChanges)) };
      } catch (error) {
        if (error instanceof ShoalError) return { error: error.toJSON() };
        throw error;
      }
    };
    const results = await pMap(items, tryToInsert, { concurrency: BATCH_CONCURRENCY });
    const created = results.filter((result) => "itemId" in result).length;
    return { created, failed: results.length - created, results };
  },
});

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

function rejectDuplicateKeys(items: NewItem[]): void {
  const firstIndexOf = new Map<string, number>();
  for (const [index, { key, sortField }] of items.entries()) {
    if (sortField === undefined) continue;
    const pair = JSON.stringify([key, sortField]);
    const first = firstIndexOf.get(pair) ?? index;
    if (first !== index) {
      throw invalid(
        `items[${index}] repeats the ${describeKeys({ key, sortField })} of items[${first}]`,
        `items[${index}]`,
      );
    }
    firstIndexOf.set(pair, index);
  }
}
