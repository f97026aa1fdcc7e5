import pMap from "p-map";
import * as z from "zod";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { changeRow, unchangedSince } from "../storage/change-row.ts";
import { chunks } from "../util/chunks.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { SECOND } from "../util/time.ts";
import { findCollection } from "./collection-row.ts";
import { addressOf, type ItemAddress, requireItem, requireVersion } from "./item-address.ts";
import { draftTombstone, type ItemRow, itemRowKey } from "./item-row.ts";
import { addressFields, expectedVersionField, triggerChangesField } from "./item-schemas.ts";
import { readUnderKey } from "./query/sources.ts";

const DELETE_CONCURRENCY = 25;
const DELETE_TIME_BUDGET = 20 * SECOND;

const input = z.strictObject({
  ...addressFields,
  expectedVersion: expectedVersionField,
  triggerChanges: triggerChangesField,
});
type Input = z.output<typeof input>;

export const deleteItems = defineOperation({
  name: "deleteItems",
  summary: "Delete an item. With only a key, delete all items under that key",
  role: "write",
  input,
  output: z.object({
    deleted: z.int(),
    more: z
      .boolean()
      .optional()
      .describe("Only when deleting a whole key. If true, time ran out: repeat the request"),
  }),
  async run(context, input) {
    await findCollection(context, input.collectionId);
    if (input.key !== undefined && input.itemId === undefined && input.sortField === undefined) {
      return deleteUnderKey(context, input, input.key);
    }
    await deleteOne(context, input, addressOf(input));
    return { deleted: 1 };
  },
});

async function deleteOne(
  context: Context,
  input: Input,
  address: ItemAddress,
  knownRow?: ItemRow,
): Promise<void> {
  const decide = (current: ItemRow | undefined) => {
    const item = requireItem(current, address);
    requireVersion(item, input.expectedVersion);
    return draftTombstone(item, { id: context.newId(), triggerChanges: input.triggerChanges });
  };
  const key = itemRowKey(input.collectionId, address);
  await removeTombstone(context, await changeRow(context.table, key, decide, knownRow && { row: knownRow }));
}

export async function removeTombstone(context: Context, tombstone: ItemRow): Promise<void> {
  // The item is already deleted, even if this call fails. Removing the tombstone just saves queries from
  // reading it until it expires.
  await context.table.delete(tombstone, unchangedSince(tombstone)).catch((error) => {
    context.log.warn("A tombstone could not be removed, and will expire later", { reason: String(error) });
  });
}

async function deleteUnderKey(context: Context, input: Input, key: string) {
  if (input.expectedVersion !== undefined) {
    throw invalid("A version is a condition on one item, so it needs a sortField too", "expectedVersion");
  }
  const deadline = context.clock() + DELETE_TIME_BUDGET;
  const entries = readUnderKey(context.table, input.collectionId, {
    key,
    range: {},
    descending: false,
    expected: 100,
  });
  let deleted = 0;
  for await (const batch of chunks(entries, DELETE_CONCURRENCY)) {
    if (context.clock() > deadline) return { deleted, more: true };
    await pMap(batch, async ({ entry: row }) => {
      if (!row) return;
      try {
        await deleteOne(context, input, { key, sortField: row.sk, nonce: row.nonce }, row);
        deleted++;
      } catch (error) {
        const wasAlreadyDeleted = error instanceof ShoalError && error.code === "not_found";
        if (!wasAlreadyDeleted) throw error;
      }
    });
  }
  return { deleted, more: false };
}
