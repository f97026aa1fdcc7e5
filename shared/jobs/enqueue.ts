import * as z from "zod";
import { batchField, batchResultsSchema, writeEach } from "../datastore/batch.ts";
import { type CollectionRow, findCollection } from "../datastore/collection-row.ts";
import { checkNewItems, insertItem } from "../datastore/create-items.ts";
import { type ItemRow, itemIdOf, presentItem } from "../datastore/item-row.ts";
import {
  collectionIdField,
  itemSchema,
  newItemFields,
  triggerChangesField,
} from "../datastore/item-schemas.ts";
import { jobSettingsFields } from "../datastore/job-rules/job-settings.ts";
import { publicJob } from "../datastore/job-rules/job-state.ts";
import { recordQueue } from "../datastore/job-rules/queue-names.ts";
import { checkTargets } from "../datastore/triggers/trigger-list.ts";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation } from "../operation/operation.ts";
import { invalid } from "../util/errors.ts";
import { limits } from "../util/limits.ts";

const newJob = z.strictObject({ ...newItemFields, ...jobSettingsFields });
type NewJob = z.output<typeof newJob>;

export const enqueueJob = defineOperation({
  name: "enqueueJob",
  summary: "Add a job to the queue named by its key",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    ...newJob.shape,
    triggerChanges: triggerChangesField,
  }),
  output: itemSchema,
  async run(context, { collectionId, triggerChanges, ...job }) {
    const collection = await findCollection(context, collectionId);
    checkTargets(context.targets, job.triggerUrls);
    return new Created(presentItem(await insertJob(context, collection, asWaiting(job), triggerChanges)));
  },
});

export const enqueueJobs = defineOperation({
  name: "enqueueJobs",
  summary: "Add many jobs, each with its own outcome",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    jobs: batchField(newJob, limits.batchItems),
    triggerChanges: triggerChangesField,
  }),
  output: z.object({ created: z.int(), failed: z.int(), results: batchResultsSchema }),
  run: (context, input) => enqueueBatch(context, input, "jobs"),
});

/** `field` names the list of jobs in errors. */
export async function enqueueBatch(
  context: Context,
  { collectionId, jobs, triggerChanges }: { collectionId: string; jobs: NewJob[]; triggerChanges: boolean },
  field: string,
) {
  const collection = await findCollection(context, collectionId);
  const waiting = jobs.map((job, index) => asWaiting(job, `${field}[${index}].`));
  checkNewItems(context, collection, waiting, field);

  // Jobs with the same uniqueKey are written one after another, so that the first of them is the one added.
  const latestWrites = new Map<string, Promise<unknown>>();
  const { written, ...outcome } = await writeEach(context, waiting, async (job) => {
    const insert = () => insertJob(context, collection, job, triggerChanges);
    if (job.uniqueKey === undefined) return itemIdOf(await insert());
    const name = JSON.stringify([job.key, job.uniqueKey]);
    const write = Promise.resolve(latestWrites.get(name)).then(insert, insert);
    latestWrites.set(name, write);
    return itemIdOf(await write);
  });
  return { created: written, ...outcome };
}

function asWaiting(job: NewJob, pathPrefix = ""): NewJob {
  const path = `${pathPrefix}metadata.status`;
  if ((job.metadata?.status ?? "not_started") !== "not_started")
    throw invalid(`${path} of a new job is "not_started"; leave it out`, path);
  const { runAt, expiresAt } = job;
  if (runAt && expiresAt && Date.parse(expiresAt) <= Date.parse(runAt)) {
    const problem = `must be after runAt (${runAt}), or the job would be deleted before it could run`;
    throw invalid(`${pathPrefix}expiresAt ${problem}`, `${pathPrefix}expiresAt`);
  }
  return { ...job, metadata: { ...job.metadata, status: "not_started" } };
}

async function insertJob(
  context: Context,
  collection: CollectionRow,
  job: NewJob,
  triggerChanges: boolean,
): Promise<ItemRow> {
  // The fan-out does this too, but a moment later. A caller expects to find the queue listed at once.
  await recordQueue(context, { collectionId: collection.sk, key: job.key });
  return insertItem(context, collection, job, triggerChanges, publicJob(job));
}
