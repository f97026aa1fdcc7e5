import pMap from "p-map";
import * as z from "zod";
import { type Caller, requireCollection } from "../auth/caller.ts";
import { type CollectionRow, findFreshCollection } from "../datastore/collection-row.ts";
import { collectionIdField } from "../datastore/item-schemas.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { changeIfPresent, type Draft } from "../storage/change-row.ts";
import { pageFields, readPage } from "../storage/page.ts";
import { ShoalError } from "../util/errors.ts";
import { hasExpired, SECOND } from "../util/time.ts";
import { showValue } from "../util/validate.ts";
import { replayTargetOf } from "./current-target.ts";
import { deliverySchema, filterFields, presentDelivery, readLog } from "./delivery-log.ts";
import { queueDeliveryAt } from "./delivery-queue.ts";
import { type DeliveryRow, deliveryRowKey, withStatus } from "./delivery-row.ts";

const REPLAY_TIME_BUDGET = 8 * SECOND;
const REPLAY_BATCH_SIZE = 50;

const byId = z.strictObject({ id: z.string(), collectionId: collectionIdField.optional() });

export const replayDelivery = defineOperation({
  name: "replayDelivery",
  summary:
    "Send a delivery again now, to its trigger's current URL, with the same webhook-id and all retries",
  role: "write",
  input: byId.extend({
    url: z.string().optional().describe("Which of the current triggers' URLs to send it to"),
  }),
  output: deliverySchema,
  async run(context, { url, ...address }, caller) {
    const row = await findDelivery(context, caller, address);
    const collection = await findFreshCollection(context, row.collectionId);
    return presentDelivery(await replay(context, collection, row, url));
  },
});

export const replayDeliveries = defineOperation({
  name: "replayDeliveries",
  summary: "Send all matching deliveries again. Without a status, the failed and suppressed ones are sent",
  role: "write",
  input: z.strictObject({ ...filterFields, cursor: pageFields.cursor }),
  output: z.object({
    replayed: z.int(),
    skipped: z.int().optional().describe("Those whose URL was removed, and has no single replacement"),
    nextCursor: z.string().nullable().describe("Set if time ran out"),
  }),
  async run(context, { collectionId, status, itemId, cursor = null }) {
    const collection = await findFreshCollection(context, collectionId);
    const statuses = status ? [status] : (["failed", "suppressed"] as const);
    const log = readLog(context, collectionId, statuses, itemId, REPLAY_BATCH_SIZE + 1);
    const deadline = context.clock() + REPLAY_TIME_BUDGET;
    let [replayed, skipped] = [0, 0];
    const replayOrSkip = async (row: DeliveryRow) => {
      try {
        await replay(context, collection, row);
        replayed++;
      } catch (error) {
        const code = error instanceof ShoalError && error.code;
        if (code === "conflict") skipped++;
        else if (code !== "not_found") throw error;
      }
    };
    do {
      const { items, nextCursor } = await readPage(context.clock, log, { limit: REPLAY_BATCH_SIZE, cursor });
      await pMap(items, replayOrSkip);
      cursor = nextCursor;
    } while (cursor && context.clock() < deadline);
    return { replayed, skipped: skipped || undefined, nextCursor: cursor };
  },
});

export const cancelDelivery = defineOperation({
  name: "cancelDelivery",
  summary: "Stop a delivery's retries. A call that is in progress still finishes",
  role: "write",
  input: byId,
  output: deliverySchema,
  async run(context, address, caller) {
    const row = await changeDelivery(context, await findDelivery(context, caller, address), (current) => {
      if (current.status === "delivered")
        throw new ShoalError("conflict", "The delivery has already been delivered", "id");
      return withStatus(current, "cancelled", context.clock());
    });
    return presentDelivery(row);
  },
});

async function replay(context: Context, collection: CollectionRow, row: DeliveryRow, chosenUrl?: string) {
  const { url, apiKey } = await replayTargetOf(context.table, collection, row, chosenUrl);
  const now = context.clock();
  const pending = await changeDelivery(context, row, (current) =>
    withStatus({ ...current, url, apiKey, failures: 0, isLate: true, stopReason: undefined }, "pending", now),
  );
  // If the message cannot be sent, the row's timer makes the scheduler send it later.
  await queueDeliveryAt(context, pending, now).catch((error) =>
    context.log.warn("A replay could not be queued, so the scheduler will send it", { error }),
  );
  return pending;
}

const notFound = (id: string) =>
  new ShoalError("not_found", `There is no delivery with the id ${showValue(id)}`, "id");

async function findDelivery({ table, clock }: Context, caller: Caller, address: z.output<typeof byId>) {
  const { id, collectionId } = address;
  const row = /^\w{1,64}$/.test(id) ? await table.get<DeliveryRow>(deliveryRowKey(id)) : undefined;
  if (row) requireCollection(caller, row.collectionId);
  if (!row || hasExpired(row, clock()) || row.collectionId !== (collectionId ?? row.collectionId))
    throw notFound(id);
  return row;
}

/** The lock of a call in progress is kept, so that a replay does not run at the same time as that call. */
async function changeDelivery(
  { table }: Context,
  row: DeliveryRow,
  change: (current: DeliveryRow) => Draft<DeliveryRow>,
): Promise<DeliveryRow> {
  const changed = await changeIfPresent(table, row, (current) => ({
    ...change(current),
    heldUntil: current.heldUntil,
  }));
  if (!changed) throw notFound(row.id);
  return changed;
}
