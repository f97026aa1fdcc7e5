import * as z from "zod";
import type { Context } from "../../operation/context.ts";
import type { CollectionRow } from "../collection-row.ts";
import { activeWatchOf, hasPendingChanges, type WatchRow, watchRowKey } from "./watch-row.ts";

export const watchStatusSchema = z.object({
  state: z
    .enum(["checking", "current", "failed"])
    .describe("`current`: every change that has reached the watcher is checked"),
  items: z.int().optional().describe("How many items the watcher has read"),
  unchecked: z.int().optional().describe("While the existing items are being checked: how many are left"),
  error: z.string().optional(),
});

export async function readWatchStatus(
  { table }: Context,
  collection: CollectionRow,
): Promise<z.output<typeof watchStatusSchema> | undefined> {
  const settings = activeWatchOf(collection);
  if (!settings) return undefined;
  const hasPending = await hasPendingChanges(table, collection.sk);
  const watch = await table.get<WatchRow>(watchRowKey(collection.sk));
  if (watch?.since !== settings.since) return { state: "checking" };
  const { items, failure, scan, sweepAfter } = watch;
  if (failure) return { state: "failed", items, error: failure.message };
  const isChecking = hasPending || scan !== undefined || sweepAfter !== undefined;
  return { state: isChecking ? "checking" : "current", items, unchecked: scan?.unchecked };
}
