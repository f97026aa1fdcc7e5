/** Every tool costs an agent tokens, so each of these stands for two of the queue's operations. */

import * as z from "zod";
import { collectionIdField } from "../datastore/item-schemas.ts";
import { defineOperation } from "../operation/operation.ts";
import { invalid } from "../util/errors.ts";
import { enqueueBatch, enqueueJobs } from "./enqueue.ts";
import { listFailedJobs, listQueues } from "./lists.ts";
import { completeJobs } from "./operations.ts";

export const jobBatchTool = defineOperation({
  name: "jobBatch",
  summary: "Enqueue or complete many jobs",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    enqueue: enqueueJobs.input.shape.jobs.optional(),
    complete: completeJobs.input.shape.jobs.optional(),
  }),
  output: z.union([enqueueJobs.output, completeJobs.output]),
  async run(context, { collectionId, enqueue, complete }, caller) {
    if (enqueue && !complete)
      return enqueueBatch(context, { collectionId, jobs: enqueue, triggerChanges: true }, "enqueue");
    if (complete && !enqueue) return completeJobs.run(context, { collectionId, jobs: complete }, caller);
    throw invalid("Give either enqueue or complete", "enqueue");
  },
});

export const jobListTool = defineOperation({
  name: "jobList",
  summary: "List queues, or with a key its failed jobs",
  role: "read",
  input: listFailedJobs.input.partial({ key: true }),
  output: z.union([listQueues.output, listFailedJobs.output]),
  async run(context, { key, ...input }, caller) {
    return key === undefined
      ? listQueues.run(context, input, caller)
      : listFailedJobs.run(context, { ...input, key }, caller);
  },
});
