import type { Route } from "../http/route.ts";
import { enqueueJob, enqueueJobs } from "./enqueue.ts";
import { listFailedJobs, listQueues } from "./lists.ts";
import {
  cancelJob,
  claimFromQueue,
  completeJob,
  completeJobs,
  failJob,
  heartbeatJob,
  retryJob,
} from "./operations.ts";
import { jobStats } from "./stats.ts";

const post = { method: "POST", query: ["collectionId"] } as const;

export const jobRoutes: Route[] = [
  {
    ...post,
    path: "/jobs",
    operation: enqueueJob,
    query: ["collectionId", "triggerChanges"],
    statuses: [201],
  },
  { ...post, path: "/jobs/batch", operation: enqueueJobs, query: ["collectionId", "triggerChanges"] },
  { ...post, path: "/jobs/claim", operation: claimFromQueue },
  { ...post, path: "/jobs/complete", operation: completeJobs, isRepeatable: true },
  { ...post, path: "/jobs/{itemId}/heartbeat", operation: heartbeatJob, isRepeatable: true },
  { ...post, path: "/jobs/{itemId}/complete", operation: completeJob, isRepeatable: true },
  {
    ...post,
    path: "/jobs/{itemId}/fail",
    operation: failJob,
    bodyRules: [{ not: { required: ["retry", "retryAt"], properties: { retry: { const: false } } } }],
  },
  { ...post, path: "/jobs/{itemId}/retry", operation: retryJob },
  { ...post, path: "/jobs/{itemId}/cancel", operation: cancelJob, isRepeatable: true },
  { method: "GET", path: "/jobs/stats", operation: jobStats },
  { method: "GET", path: "/jobs/queues", operation: listQueues },
  { method: "GET", path: "/jobs/failed", operation: listFailedJobs },
];
