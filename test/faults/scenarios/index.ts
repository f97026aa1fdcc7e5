/**
 * A scenario sets up one feature before the faults begin, and returns the following. Only `clients` is required.
 *
 *   clients  functions that the run calls again and again during the faults, all at the same time
 *   drain    does the work that is left, each time the clock is moved after the faults
 *   repair   runs once after that, before the clock is moved for the last time
 *   verify   compares what the clients were told with the idle stack
 *   totals   returns figures for the report
 *   spoil    breaks guarantees on purpose, and returns a part of each message that `verify` must then give
 *
 * At any of these steps it reports a broken guarantee with `check`.
 */

import { apiKeys } from "./api-keys.ts";
import { approvals } from "./approvals.ts";
import { collections } from "./collections.ts";
import { deliveries } from "./deliveries.ts";
import { email } from "./email.ts";
import { expiry } from "./expiry.ts";
import { findings } from "./findings.ts";
import { items } from "./items.ts";
import { jobBatches } from "./job-batches.ts";
import { leases } from "./leases.ts";
import { loops } from "./loops.ts";
import { matchJobs } from "./match-jobs.ts";
import { merges } from "./merges.ts";
import { oauth } from "./oauth.ts";
import { polls } from "./polls.ts";
import { priorities } from "./priorities.ts";
import { reads } from "./reads.ts";
import { schedules } from "./schedules.ts";
import { secrets } from "./secrets.ts";
import { triggerCalls } from "./trigger-calls.ts";
import { uniqueKeys } from "./unique-keys.ts";
import { versions } from "./versions.ts";

export const scenarios = {
  apiKeys,
  approvals,
  collections,
  deliveries,
  email,
  expiry,
  findings,
  items,
  jobBatches,
  leases,
  loops,
  matchJobs,
  merges,
  oauth,
  polls,
  priorities,
  reads,
  schedules,
  secrets,
  triggerCalls,
  uniqueKeys,
  versions,
};
