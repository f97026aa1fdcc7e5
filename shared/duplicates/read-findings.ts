import * as z from "zod";
import { type Caller, requireCollection } from "../auth/caller.ts";
import { shownTo } from "../auth/hidden-urls.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { presentItem } from "../datastore/item-row.ts";
import { collectionIdField, itemSchema } from "../datastore/item-schemas.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { confirm } from "../storage/confirm.ts";
import { type Listing, type ListingEntry, pageFields, pageOf, readPage } from "../storage/page.ts";
import type { RowKey, Table } from "../storage/table.ts";
import { chunks } from "../util/chunks.ts";
import { ShoalError } from "../util/errors.ts";
import { wholeNumber } from "../util/fields.ts";
import { limits } from "../util/limits.ts";
import { showValue } from "../util/validate.ts";
import {
  changedItemOf,
  decodeFindingId,
  type FindingRow,
  type FindingStatus,
  findingFields,
  listedStatuses,
  listPartitionOf,
  presentFinding,
  readItems,
} from "./finding-row.ts";
import { readBackups } from "./merge/backups.ts";

/** The findings whose items are read together. Their 100 keys fill one call. */
const FINDINGS_PER_READ = 50;

export const findingSchema = z
  .object({
    ...findingFields,
    isStale: z
      .boolean()
      .optional()
      .describe("Only when open: an item was edited since they were compared, so they cannot be merged yet"),
    items: z
      .array(itemSchema.nullable())
      .optional()
      .describe(
        "The two items, or null for one that is gone. A merged pair is shown as it was, while it can be undone",
      ),
  })
  .meta({ id: "Duplicate" });
type Finding = z.output<typeof findingSchema>;

export const findingIdFields = {
  id: z.string().describe("The finding's id"),
  collectionId: collectionIdField.optional(),
};

/** Returns a finding and its collection, if the caller may see them. */
export async function findFinding(
  context: Context,
  input: { id: string; collectionId?: string },
  caller: Caller,
) {
  const key = decodeFindingId(input.id);
  if (key && key.collectionId === (input.collectionId ?? key.collectionId)) {
    requireCollection(caller, key.collectionId);
    const collection = await findCollection(context, key.collectionId, "id");
    const finding = await context.table.get<FindingRow>(key);
    if (finding) return { collection, finding };
  }
  throw new ShoalError("not_found", `There is no finding with the id ${showValue(input.id)}`, "id");
}

export const getDuplicate = defineOperation({
  name: "getDuplicate",
  summary: "Read a finding of two duplicate items, with the items",
  role: "read",
  input: z.strictObject(findingIdFields),
  output: findingSchema,
  async run(context, input, caller) {
    const { finding } = await findFinding(context, input, caller);
    return (await presenterFor(context, caller, finding.collectionId, [finding]))(finding);
  },
});

export const listDuplicates = defineOperation({
  name: "listDuplicates",
  summary: "List the pairs of duplicate items that a collection's watch has found",
  role: "read",
  input: z.strictObject({
    collectionId: collectionIdField,
    status: z
      .enum(listedStatuses)
      .optional()
      .describe("By default: the open ones, then the merged, then the dismissed"),
    order: z
      .enum(["likeliest", "doubtful"])
      .default("likeliest")
      .describe("Which open findings come first. The others are listed by their latest decision"),
    format: z.enum(["full", "light"]).default("full").describe("`light` leaves out the two items"),
    limit: wholeNumber(1, limits.pageItems).default(100).describe("The maximum number of entries to return"),
    cursor: pageFields.cursor,
  }),
  output: pageOf(findingSchema).extend({
    openCount: z
      .int()
      .optional()
      .describe("On the first page: how many of the collection's findings are open"),
  }),
  async run(context, { collectionId, status, order, format, ...page }, caller) {
    await findCollection(context, collectionId);
    const statuses = status ? [status] : listedStatuses;
    const listing: Listing<Finding> = {
      scope: [collectionId, statuses, order],
      async *entriesAfter(start = "0") {
        // A position is the number of the status, followed by a position in that status's list.
        for (const [at, listed] of statuses.entries()) {
          if (at < Number(start[0])) continue;
          const rows = findingsWithStatus(context.table, collectionId, listed, {
            after: at === Number(start[0]) ? start.slice(1) : "",
            ascending: listed === "open" && order === "doubtful",
            expected: page.limit + 1,
          });
          for await (const batch of chunks(rows, Math.min(FINDINGS_PER_READ, page.limit + 1))) {
            const present = await presenterFor(
              context,
              caller,
              collectionId,
              batch.flatMap(({ entry }) => entry ?? []),
            );
            for (const { position, entry: row } of batch) {
              const finding = row && present(row);
              const items = format === "full" ? finding?.items : undefined;
              yield {
                position: at + position,
                entry: finding?.status === listed ? { ...finding, items } : undefined,
              };
            }
          }
        }
      },
    };
    const open = {
      text: "#logPartition = :open",
      values: { ":open": listPartitionOf(collectionId, "open") },
    };
    const [found, openCount] = await Promise.all([
      readPage(context.clock, listing, page),
      page.cursor ? undefined : context.table.count("deliveryLog", open),
    ]);
    return { ...found, openCount };
  },
});

export function findingsWithStatus(
  table: Table,
  collectionId: string,
  status: FindingStatus,
  { after, ascending, expected }: { after: string; ascending: boolean; expected: number },
): AsyncIterable<ListingEntry<FindingRow>> {
  type IndexKeys = RowKey & { logOrder?: string };
  const keys = table.query<IndexKeys>(
    {
      text: `#logPartition = :partition AND #logOrder ${ascending ? ">" : "<"} :after`,
      values: {
        ":partition": listPartitionOf(collectionId, status),
        ":after": after || (ascending ? " " : "~"),
      },
    },
    { IndexName: "deliveryLog", ScanIndexForward: ascending, Limit: expected },
  );
  return confirm<IndexKeys, FindingRow>(table, keys, {
    expected,
    positionOf: ({ logOrder = "" }) => logOrder,
  });
}

/** Reads the items of some findings, and returns a function that presents one of those findings. */
async function presenterFor(context: Context, caller: Caller, collectionId: string, findings: FindingRow[]) {
  const [itemOf, backupsOf] = await Promise.all([
    readItems(
      context.table,
      collectionId,
      findings.flatMap(({ itemIds }) => itemIds),
    ),
    readBackups(
      context,
      findings.filter(({ status }) => status === "merged"),
    ),
  ]);
  return (row: FindingRow): Finding => {
    const rows = backupsOf(row)?.items ?? row.itemIds.map(itemOf);
    const finding = {
      ...presentFinding(row),
      items: rows.map((item) => (item ? shownTo(caller, presentItem(item)) : null)),
    };
    if (row.status !== "open") return finding;
    // The watcher closes the finding of a deleted item a moment later.
    if (rows.includes(undefined)) return { ...finding, status: "closed" };
    return { ...finding, isStale: changedItemOf(row, itemOf) !== undefined };
  };
}
