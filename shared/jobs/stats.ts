import { decodeTime } from "ulid";
import * as z from "zod";
import { findCollection } from "../datastore/collection-row.ts";
import { collectionIdField, keyField } from "../datastore/item-schemas.ts";
import { hasExpiredAt, parseClaimOrder, queueOf } from "../datastore/job-rules/claim-order.ts";
import { lostClaimsLastHour } from "../datastore/job-rules/lost-claims.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import type { RowKey } from "../storage/table.ts";
import { SECOND } from "../util/time.ts";

const COUNTING_TIME_BUDGET = 20 * SECOND;

export const jobCountsSchema = z.object({
  ready: z.int(),
  delayed: z.int(),
  started: z.int().describe("Claimed jobs whose lease has not expired"),
  lapsed: z.int().describe("Claimed jobs whose lease has expired"),
  failed: z.int(),
  oldestReadySeconds: z.int().describe("0 when none is ready"),
  partial: z.literal(true).optional().describe("Time ran out, so the counts are too low"),
});

export const jobStats = defineOperation({
  name: "jobStats",
  summary: "Count a queue's open and failed jobs",
  role: "read",
  input: z.strictObject({ collectionId: collectionIdField, key: keyField }),
  output: jobCountsSchema.extend({ lostClaimsLastHour: z.int() }),
  async run(context, { collectionId, key }) {
    const queue = queueOf((await findCollection(context, collectionId)).sk, key);
    const counts = await countJobs(context, queue, COUNTING_TIME_BUDGET);
    return { ...counts, lostClaimsLastHour: await lostClaimsLastHour(context, queue) };
  },
});

/** Reads only the `jobQueues` index, whose keys have all that is needed. */
export async function countJobs(context: Context, queue: string, timeBudget: number) {
  const now = context.clock();
  const counts = { ready: 0, delayed: 0, started: 0, lapsed: 0, failed: 0 };
  let readySince = now;
  let partial: true | undefined;
  const inQueue = { text: "#jobQueue = :queue", values: { ":queue": queue } };
  for await (const { claimOrder } of context.table.query<RowKey & { claimOrder: string }>(inQueue, {
    IndexName: "jobQueues",
  })) {
    const position = parseClaimOrder(claimOrder);
    if (hasExpiredAt(position, now)) continue;
    const { section, rank, status, dueAt } = position;
    const isDue = section !== "0" && dueAt <= now;
    if (status === "not_started") counts[isDue ? "ready" : "delayed"]++;
    else counts[status === "failed" ? "failed" : isDue ? "lapsed" : "started"]++;
    if (status === "not_started" && isDue)
      readySince = Math.min(readySince, Math.max(dueAt, decodeTime(rank.slice(1))));
    if (context.clock() <= now + timeBudget) continue;
    partial = true;
    break;
  }
  const oldestReadySeconds = Math.floor((now - readySince) / SECOND);
  return { ...counts, oldestReadySeconds, partial };
}
