import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { batchField, batchResultsSchema, writeEach } from "../datastore/batch.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { addressOf, requireItem } from "../datastore/item-address.ts";
import { decodeItemId } from "../datastore/item-id.ts";
import { type ItemRow, itemRowKey, presentItem } from "../datastore/item-row.ts";
import { collectionIdField, itemSchema, keyField } from "../datastore/item-schemas.ts";
import { dueTimeField } from "../datastore/job-rules/job-settings.ts";
import { withUniqueKey } from "../datastore/job-rules/unique-keys.ts";
import { defineOperation } from "../operation/operation.ts";
import { jsonValue, numberAsText, requiredText, wholeNumber } from "../util/fields.ts";
import { DAY, SECOND, withJitter } from "../util/time.ts";
import { claimJobs } from "./claim-jobs.ts";
import { changeJob } from "./job-writes.ts";
import * as transitions from "./transitions.ts";

const MAX_WAIT_SECONDS = 20;
const MIN_POLL_INTERVAL = 100;
const MAX_POLL_INTERVAL = SECOND;

const MAX_CLAIMED_JOBS = 100;

export const claimLimitField = wholeNumber(1, MAX_CLAIMED_JOBS);
export const leaseSecondsField = wholeNumber(1, (7 * DAY) / SECOND);
export const DEFAULT_LEASE_SECONDS = 600;

const leaseToken = z.string().describe("The token that the claim returned");

export const claimFromQueue = defineOperation({
  name: "claimJobs",
  summary: "Claim jobs that are due or whose lease has expired, by priority and then age",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    key: keyField,
    workerId: z.preprocess(numberAsText, requiredText(200)),
    limit: claimLimitField.default(1),
    leaseSeconds: leaseSecondsField.default(DEFAULT_LEASE_SECONDS),
    waitSeconds: wholeNumber(0, MAX_WAIT_SECONDS).default(0).describe("How long to wait if no job is due"),
  }),
  output: z.object({ jobs: z.array(itemSchema.extend({ leaseToken: z.string() })) }),
  async run(context, { collectionId, waitSeconds, ...request }, caller) {
    const collection = await findCollection(context, collectionId);
    const deadline = context.clock() + waitSeconds * SECOND;
    for (let pause = MIN_POLL_INTERVAL; ; pause = Math.min(MAX_POLL_INTERVAL, 2 * pause)) {
      const rows = await claimJobs(context, collection, request);
      const timeLeft = deadline - context.clock();
      if (rows.length > 0 || timeLeft <= 0) {
        return { jobs: rows.map((row) => ({ ...presentItem(row), leaseToken: row.job?.leaseToken ?? "" })) };
      }
      await sleep(Math.min(timeLeft, withJitter(pause)));
      await caller.reauthenticate?.();
    }
  },
});

/** Defines an operation that applies one state transition to one job. */
function defineTransition<Fields extends z.ZodRawShape>(
  name: string,
  summary: string,
  fields: Fields,
  transition: (
    job: transitions.JobItem,
    input: z.output<z.ZodObject<Fields>>,
    now: number,
  ) => transitions.JobItem,
) {
  const input: z.ZodObject = z.strictObject({
    collectionId: collectionIdField,
    itemId: z.string(),
    ...fields,
  });
  return defineOperation({
    name,
    summary,
    role: "write",
    input,
    output: itemSchema,
    async run(context, validated) {
      const request = validated as z.output<z.ZodObject<Fields>> & { collectionId: string; itemId: string };
      const collection = await findCollection(context, request.collectionId);
      const checksSize = ["result", "error", "progress"].some((field) => field in request);
      const apply = (job: transitions.JobItem, now: number) => transition(job, request, now);
      return presentItem(await changeJob(context, collection, request.itemId, apply, { checksSize }));
    },
  });
}

export const heartbeatJob = defineTransition(
  "heartbeatJob",
  "Extend a job's lease, counting from now",
  {
    leaseToken,
    leaseSeconds: leaseSecondsField.optional().describe("By default, the claim's"),
    progress: jsonValue.optional(),
  },
  transitions.heartbeat,
);

export const completeJob = defineTransition(
  "completeJob",
  "Mark a job as completed",
  { leaseToken, result: jsonValue.optional() },
  transitions.complete,
);

export const completeJobs = defineOperation({
  name: "completeJobs",
  summary: "Complete many jobs, each with its own outcome",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    jobs: batchField(
      z.strictObject({ itemId: z.string(), leaseToken, result: jsonValue.optional() }),
      MAX_CLAIMED_JOBS,
    ),
  }),
  output: z.object({ completed: z.int(), failed: z.int(), results: batchResultsSchema }),
  async run(context, { collectionId, jobs }) {
    const collection = await findCollection(context, collectionId);
    const rowAt = await context.table.getMany<ItemRow>(
      jobs.flatMap(({ itemId }) => decodeItemId(itemId) ?? []).map((keys) => itemRowKey(collectionId, keys)),
    );
    const { written, ...outcome } = await writeEach(context, jobs, async ({ itemId, ...completion }) => {
      const guess = { row: rowAt(itemRowKey(collectionId, addressOf({ itemId }))) };
      const complete = (job: transitions.JobItem, now: number) => transitions.complete(job, completion, now);
      await changeJob(context, collection, itemId, complete, { checksSize: "result" in completion, guess });
      return itemId;
    });
    return { completed: written, ...outcome };
  },
});

export const failJob = defineTransition(
  "failJob",
  "Fail an attempt. If any are left, the job is retried after its backoff",
  {
    leaseToken,
    error: jsonValue,
    retry: z.boolean().default(true),
    retryAt: dueTimeField.optional().describe("Overrides the backoff"),
  },
  transitions.fail,
);

export const retryJob = defineOperation({
  name: "retryJob",
  summary: "Requeue a failed or cancelled job, and reset its attempts",
  role: "write",
  input: z.strictObject({ collectionId: collectionIdField, itemId: z.string() }),
  output: itemSchema,
  async run(context, { collectionId, itemId }) {
    const collection = await findCollection(context, collectionId);
    const address = addressOf({ itemId });
    const row = requireItem(await context.table.get<ItemRow>(itemRowKey(collectionId, address)), address);
    const job = { collectionId, ...address, uniqueKey: row.job?.uniqueKey };
    const retry = () => changeJob(context, collection, itemId, transitions.retry, { guess: { row } });
    return presentItem(await withUniqueKey(context, job, retry));
  },
});

export const cancelJob = defineTransition(
  "cancelJob",
  "Stop a job that is waiting or in progress",
  {},
  transitions.cancel,
);
