/**
 * The operations that are offered as tools. Each has everyday keywords that help `capabilities_discover` find
 * it.
 */

import { manageAgents } from "../agents/operations.ts";
import type { BuiltInServer } from "../connections/server-names.ts";
import {
  createCollection,
  deleteCollection,
  getCollection,
  listCollections,
} from "../datastore/collections.ts";
import { createItem, createItems } from "../datastore/create-items.ts";
import { deleteItems } from "../datastore/delete-items.ts";
import { getItem, listItems } from "../datastore/read-items.ts";
import { patchItem, replaceItem } from "../datastore/update-items.ts";
import { dismissDuplicate, mergeDuplicate, undoDuplicate } from "../duplicates/decisions.ts";
import { matchItems } from "../duplicates/match-items.ts";
import { getDuplicate, listDuplicates } from "../duplicates/read-findings.ts";
import { watchDuplicates } from "../duplicates/watch-tool.ts";
import { sendEmail } from "../email/operation.ts";
import {
  cancelJob,
  claimFromQueue,
  completeJob,
  enqueueJob,
  failJob,
  heartbeatJob,
  retryJob,
} from "../jobs/operations.ts";
import { jobStats } from "../jobs/stats.ts";
import { getMatchJob, getMatchResult } from "../match-service/jobs/job-operations.ts";
import { dedupeRows, reconcileRows, searchSimilar } from "../match-service/operations.ts";
import { describeCapabilities, discoverCapabilities } from "../mcp/discover.ts";
import type { ToolDefinition } from "../operation/context.ts";
import type { Operation } from "../operation/operation.ts";
import {
  createSchedule,
  deleteSchedule,
  getSchedule,
  listSchedules,
  runSchedule,
  updateSchedule,
} from "../schedules/operations.ts";
import { searchItems } from "../search/operation.ts";
import { deleteSecret, listSecrets, setSecret } from "../secrets/operations.ts";
import { httpRequest } from "../tools/http/operation.ts";
import { importItems } from "../transfer/import-tool.ts";
import {
  createWorkflow,
  deleteWorkflow,
  listVersions,
  listWorkflows,
  readWorkflow,
  updateWorkflow,
} from "../workflows/operations.ts";
import {
  cancelRun,
  getRunStatus,
  invokeWorkflow,
  listRuns,
  resumeRun,
  runWorkflow,
} from "../workflows/runs/operations.ts";
import { readResults } from "../workflows/runs/results.ts";
import { pinNodes, setWorkflowInputs } from "../workflows/test-run-operations.ts";
import { cleanUpTriggers, listAllTriggers, triggerTools } from "../workflows/triggers/operations.ts";

type ToolsByName = Record<string, [operation: Operation, keywords: string]>;

const toolsByServer: Record<BuiltInServer, ToolsByName> = {
  datastore: {
    datastore_create_collection: [createCollection, "new table database"],
    datastore_list_collections: [listCollections, "tables databases"],
    datastore_get_collection: [getCollection, "table settings"],
    datastore_delete_collection: [deleteCollection, "drop remove table"],
    datastore_create_item: [
      createItem,
      "save add insert write record row lead customer remember upsert database",
    ],
    datastore_batch_create_items: [createItems, "save import bulk load records rows"],
    datastore_import: [importItems, "save bulk load upload file csv excel spreadsheet records"],
    datastore_get_item: [getItem, "fetch record row"],
    datastore_list_items: [listItems, "read fetch load filter records rows database"],
    datastore_update_item: [replaceItem, "overwrite change record row"],
    datastore_patch_item: [patchItem, "update change edit set field status record row"],
    datastore_delete_item: [deleteItems, "remove erase record row"],
    datastore_search: [searchItems, "look lookup fuzzy keyword records notes"],
    datastore_match: [
      matchItems,
      "already exists existing known same customer lead contact person before insert",
    ],
    datastore_watch_duplicates: [watchDuplicates, "monitor continuous incremental live"],
    datastore_list_duplicates: [listDuplicates, "review findings pairs"],
    datastore_get_duplicate: [getDuplicate, "finding pair"],
    datastore_merge_duplicate: [mergeDuplicate, "combine finding pair"],
    datastore_dismiss_duplicate: [dismissDuplicate, "different reject finding pair"],
    datastore_undo_duplicate: [undoDuplicate, "unmerge restore reopen finding"],
  },
  jobs: {
    jobs_enqueue: [enqueueJob, "task background later submit"],
    jobs_claim: [claimFromQueue, "queue worker task next lock"],
    jobs_heartbeat: [heartbeatJob, "queue job progress alive"],
    jobs_complete: [completeJob, "queue finish done task"],
    jobs_fail: [failJob, "queue error task"],
    jobs_retry: [retryJob, "queue again task"],
    jobs_cancel: [cancelJob, "queue abort task"],
    jobs_stats: [jobStats, "backlog monitor depth"],
    jobs_create_schedule: [createSchedule, "dispatch worker"],
    jobs_list_schedules: [listSchedules, "queue cron"],
    jobs_get_schedule: [getSchedule, "queue cron"],
    jobs_update_schedule: [updateSchedule, "queue cron pause"],
    jobs_delete_schedule: [deleteSchedule, "queue cron"],
    jobs_run_schedule: [runSchedule, "queue cron"],
  },
  match: {
    match_dedupe: [
      dedupeRows,
      "deduplicate duplicate clean messy fuzzy names customers contacts companies people records rows table merge",
    ],
    match_reconcile: [reconcileRows, "link join compare two lists fuzzy vendors records tables linkage"],
    match_similarity_search: [searchSimilar, "closest nearest similar typo file name"],
    match_job_status: [getMatchJob, "large"],
    match_job_result: [getMatchResult, "large download"],
  },
  http: {
    http_request: [httpRequest, "api rest fetch get post send webhook web page download upload external"],
  },
  email: { email_send: [sendEmail, "mail message notify alert report attach ses"] },
  secrets: {
    secrets_set: [setSecret, "token password credential key"],
    secrets_list: [listSecrets, "token password credential key"],
    secrets_delete: [deleteSecret, ""],
  },
  workflows: {
    capabilities_discover: [discoverCapabilities, ""],
    capability_details: [describeCapabilities, ""],
    workflow_create: [createWorkflow, "automation"],
    workflow_update: [updateWorkflow, "edit automation"],
    workflow_read: [readWorkflow, ""],
    workflow_versions: [listVersions, "history changes"],
    workflow_list: [listWorkflows, "automations"],
    workflow_delete: [deleteWorkflow, ""],
    workflow_set_inputs: [setWorkflowInputs, "defaults"],
    workflow_run: [runWorkflow, "test execute"],
    workflow_run_status: [getRunStatus, ""],
    workflow_runs: [listRuns, "history"],
    workflow_cancel: [cancelRun, "stop abort"],
    workflow_resume: [resumeRun, "retry rerun failed"],
    workflow_pin: [pinNodes, "cache"],
    workflow_results: [readResults, "output"],
    workflow_invoke: [invokeWorkflow, "sub child call reuse"],
    workflow_agents: [manageAgents, "ai llm model summarize classify extract write chat"],
    workflow_trigger_schedule: [
      triggerTools.schedule,
      "every daily nightly weekly hourly morning timer recurring",
    ],
    workflow_trigger_api: [triggerTools.api, "webhook endpoint http worker signature hmac respond response"],
    workflow_trigger_email: [triggerTools.email, "inbox message attachment received"],
    workflow_trigger_application: [triggerTools.application, "app event poll github slack"],
    workflow_trigger_interface: [triggerTools.interface, "form page submit people upload"],
    workflow_trigger_list_all: [listAllTriggers, ""],
    workflow_trigger_cleanup: [cleanUpTriggers, "unused"],
  },
};

export const builtInTools: ToolDefinition[] = Object.entries(toolsByServer).flatMap(([serverName, tools]) =>
  Object.entries(tools).map(([name, [operation, keywords]]) => ({ name, serverName, operation, keywords })),
);
