import pMap from "p-map";
import * as z from "zod";
import { shownTo } from "../auth/hidden-urls.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { type ItemRow, presentItem } from "../datastore/item-row.ts";
import { collectionIdField, itemSchema, keyField } from "../datastore/item-schemas.ts";
import { parseClaimOrder, queueOf, UNCLAIMABLE_RANGE } from "../datastore/job-rules/claim-order.ts";
import { queueKeys, recordOlderQueues } from "../datastore/job-rules/queue-names.ts";
import { readUnderKey } from "../datastore/query/sources.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { confirm } from "../storage/confirm.ts";
import { mapListing, pageFields, pageOf, readPage } from "../storage/page.ts";
import type { RowKey } from "../storage/table.ts";
import { chunks } from "../util/chunks.ts";
import { SECOND } from "../util/time.ts";
import { countJobs, jobCountsSchema } from "./stats.ts";

const QUEUES_AT_ONCE = 10;
/** With the time for a page and for finding older queues, this stays within the time for a request. */
const COUNTING_TIME_BUDGET = 5 * SECOND;

export const listQueues = defineOperation({
  name: "listQueues",
  summary: "List a collection's queues by key, with their counts",
  role: "read",
  input: z.strictObject({ collectionId: collectionIdField, ...pageFields }),
  output: pageOf(z.object({ key: z.string(), ...jobCountsSchema.shape })).extend({
    partial: z
      .literal(true)
      .optional()
      .describe("Some older queues may be missing. Repeat the request to find more"),
  }),
  async run(context, { collectionId, ...page }) {
    const hasAll = await recordOlderQueues(context, await findCollection(context, collectionId));
    async function* entriesAfter(after: string | undefined) {
      for await (const keys of chunks(queueKeys(context, collectionId, after), QUEUES_AT_ONCE))
        yield* await pMap(keys, async (key) => ({
          position: key,
          entry: await describeQueue(context, collectionId, key),
        }));
    }
    const queues = await readPage(context.clock, { scope: ["queues", collectionId], entriesAfter }, page);
    return { ...queues, partial: hasAll ? undefined : (true as const) };
  },
});

/** Returns undefined if nothing is left under the queue's key. */
async function describeQueue(context: Context, collectionId: string, key: string) {
  const queue = { key, ...(await countJobs(context, queueOf(collectionId, key), COUNTING_TIME_BUDGET)) };
  if (queue.ready + queue.delayed + queue.started + queue.lapsed + queue.failed > 0) return queue;
  const newestFirst = { key, range: {}, descending: true, expected: 1 };
  for await (const { entry } of readUnderKey(context.table, collectionId, newestFirst))
    if (entry) return queue;
  return undefined;
}

type IndexKeys = RowKey & Pick<ItemRow, "claimOrder">;

export const listFailedJobs = defineOperation({
  name: "listFailedJobs",
  summary: "List a queue's failed jobs, highest priority first and then oldest first",
  role: "read",
  input: z.strictObject({ collectionId: collectionIdField, key: keyField, ...pageFields }),
  output: pageOf(itemSchema),
  async run(context, { collectionId, key, ...page }, caller) {
    const queue = queueOf((await findCollection(context, collectionId)).sk, key);
    const expected = page.limit + 1;
    const positionOf = ({ claimOrder = "" }: IndexKeys) => claimOrder;
    function entriesAfter(after: string | undefined) {
      const candidates = context.table.query<IndexKeys>(
        {
          text: "#jobQueue = :queue AND #claimOrder BETWEEN :from AND :to",
          // The range includes its start, and the added space puts that just after the last job of the page before.
          values: {
            ":queue": queue,
            ":from": after ? `${after} ` : UNCLAIMABLE_RANGE.from,
            ":to": UNCLAIMABLE_RANGE.to,
          },
        },
        { IndexName: "jobQueues", Limit: expected },
      );
      const isWanted = (row: IndexKeys) => parseClaimOrder(positionOf(row)).status === "failed";
      return confirm<IndexKeys, ItemRow>(context.table, candidates, { expected, positionOf, isWanted });
    }
    const present = (row: ItemRow) => shownTo(caller, presentItem(row));
    return readPage(context.clock, mapListing({ scope: ["failed", queue], entriesAfter }, present), page);
  },
});
