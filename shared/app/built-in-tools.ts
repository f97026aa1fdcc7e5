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
import { getItemByIdOrKeys, listItems } from "../datastore/read-items.ts";
import { patchItem, replaceItem } from "../datastore/update-items.ts";
import { dismissDuplicate, mergeDuplicate, undoDuplicate } from "../duplicates/decisions.ts";
import { matchItems } from "../duplicates/match-items.ts";
import { getDuplicate, listDuplicates } from "../duplicates/read-findings.ts";
import { watchDuplicates } from "../duplicates/watch-tool.ts";
import { sendEmail } from "../email/operation.ts";
import { enqueueJob } from "../jobs/enqueue.ts";
import {
  cancelJob,
  claimFromQueue,
  completeJob,
  failJob,
  heartbeatJob,
  retryJob,
} from "../jobs/operations.ts";
import { jobStats } from "../jobs/stats.ts";
import { jobBatchTool, jobListTool } from "../jobs/tools.ts";
import { getMatchJob, getMatchResult } from "../match-service/jobs/job-operations.ts";
import { dedupeRows, reconcileRows, searchSimilar } from "../match-service/operations.ts";
import { describeCapabilities, discoverCapabilities } from "../mcp/discover.ts";
import { PAGING_ADVICE, SHORT_FORM_CHARACTERS } from "../mcp/short-form.ts";
import type { ShortFormSettings, ToolDefinition, ToolEffect } from "../operation/context.ts";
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

type ToolsByName = Record<
  string,
  [operation: Operation, effect: ToolEffect, title: string, keywords: string, shortForm?: ShortFormSettings]
>;

const readRun = {
  advice:
    "Read a part of a node's output with workflow_results: operation read, filename NODE_output.json, and a path such as rows[100].name",
};
const readFile = {
  advice: `Read a part with path, or read the text in pages with limit: ${SHORT_FORM_CHARACTERS / 2} and offset`,
};
const readPages = { advice: PAGING_ADVICE };
const readLess = { advice: "Call again with a lower limit" };
const matchInWorkflow = { advice: "To work on the whole result, call this tool in a workflow" };

const toolsByServer: Record<BuiltInServer, ToolsByName> = {
  datastore: {
    datastore_create_collection: [createCollection, "adds", "Create a collection", "new table database"],
    datastore_list_collections: [listCollections, "reads", "List collections", "tables databases"],
    datastore_get_collection: [getCollection, "reads", "Read a collection", "table settings"],
    datastore_delete_collection: [deleteCollection, "overwrites", "Delete a collection", "drop remove table"],
    datastore_create_item: [
      createItem,
      "manages",
      "Store an item",
      "save add insert write record row lead customer remember upsert database",
    ],
    datastore_batch_create_items: [
      createItems,
      "manages",
      "Store many items",
      "save import bulk load records rows upsert sync",
    ],
    datastore_import: [
      importItems,
      "manages",
      "Import a file",
      "save bulk load upload file csv excel spreadsheet records",
    ],
    datastore_get_item: [getItemByIdOrKeys, "reads", "Read an item", "fetch record row", { advice: "" }],
    datastore_list_items: [
      listItems,
      "reads",
      "List items",
      "read fetch load filter records rows database",
      readPages,
    ],
    datastore_update_item: [replaceItem, "overwrites", "Replace an item", "overwrite change record row"],
    datastore_patch_item: [
      patchItem,
      "overwrites",
      "Change an item",
      "update change edit set field status record row",
    ],
    datastore_delete_item: [deleteItems, "overwrites", "Delete items", "remove erase record row"],
    datastore_search: [
      searchItems,
      "reads",
      "Search items",
      "look lookup fuzzy keyword records notes",
      readLess,
    ],
    datastore_match: [
      matchItems,
      "reads",
      "Match a record",
      "already exists existing known same customer lead contact person before insert near duplicate update or create upsert",
      readLess,
    ],
    datastore_watch_duplicates: [
      watchDuplicates,
      "sets",
      "Watch for duplicates",
      "monitor continuous incremental live",
    ],
    datastore_list_duplicates: [
      listDuplicates,
      "reads",
      "List duplicates",
      "review findings pairs",
      readPages,
    ],
    datastore_get_duplicate: [getDuplicate, "reads", "Read a duplicate", "finding pair"],
    datastore_merge_duplicate: [mergeDuplicate, "overwrites", "Merge duplicates", "combine finding pair"],
    datastore_dismiss_duplicate: [
      dismissDuplicate,
      "sets",
      "Dismiss a duplicate",
      "different reject finding pair",
    ],
    datastore_undo_duplicate: [
      undoDuplicate,
      "overwrites",
      "Undo a review",
      "unmerge restore reopen finding",
    ],
  },
  jobs: {
    jobs_enqueue: [enqueueJob, "adds", "Add a job", "task background later submit"],
    jobs_claim: [
      claimFromQueue,
      "adds",
      "Claim jobs",
      "queue worker task next lock",
      { advice: "Read a job with datastore_get_item" },
    ],
    jobs_heartbeat: [heartbeatJob, "adds", "Extend a lease", "queue job progress alive"],
    jobs_complete: [completeJob, "sets", "Complete a job", "queue finish done task"],
    jobs_batch: [jobBatchTool, "adds", "Batch jobs", "queue many bulk enqueue complete"],
    jobs_fail: [failJob, "sets", "Fail a job", "queue error task"],
    jobs_retry: [retryJob, "sets", "Retry a job", "queue again task"],
    jobs_cancel: [cancelJob, "overwrites", "Cancel a job", "queue abort task"],
    jobs_stats: [jobStats, "reads", "Count jobs", "backlog monitor depth"],
    jobs_queues: [jobListTool, "reads", "List queues", "failed dead letter backlog"],
    jobs_create_schedule: [createSchedule, "adds", "Create a schedule", "dispatch worker enqueue"],
    jobs_list_schedules: [listSchedules, "reads", "List schedules", "queue cron"],
    jobs_get_schedule: [getSchedule, "reads", "Read a schedule", "queue cron"],
    jobs_update_schedule: [updateSchedule, "overwrites", "Change a schedule", "queue cron pause"],
    jobs_delete_schedule: [deleteSchedule, "overwrites", "Delete a schedule", "queue cron"],
    jobs_run_schedule: [runSchedule, "calls", "Run a schedule", "queue cron"],
  },
  match: {
    match_dedupe: [
      dedupeRows,
      "adds",
      "Find duplicates",
      "deduplicate duplicate clean messy fuzzy names customers contacts companies people records rows table merge",
      matchInWorkflow,
    ],
    match_reconcile: [
      reconcileRows,
      "adds",
      "Match two lists",
      "link join compare two lists fuzzy vendors records tables linkage",
      matchInWorkflow,
    ],
    match_similarity_search: [
      searchSimilar,
      "reads",
      "Rank by similarity",
      "closest nearest similar typo file name",
    ],
    match_job_status: [getMatchJob, "reads", "Check a match job", "large"],
    match_job_result: [
      getMatchResult,
      "reads",
      "Read a match result",
      "large download",
      { advice: "For a link to the whole result, pass format: csv" },
    ],
  },
  http: {
    http_request: [
      httpRequest,
      "calls",
      "Call a URL",
      "api rest fetch get post send webhook web page download upload external",
      { advice: "To work on the whole response, call this tool in a workflow" },
    ],
  },
  email: { email_send: [sendEmail, "calls", "Send an email", "mail message notify alert report attach ses"] },
  secrets: {
    secrets_set: [setSecret, "overwrites", "Store a secret", "token password credential key"],
    secrets_list: [listSecrets, "reads", "List secrets", "token password credential key"],
    secrets_delete: [deleteSecret, "overwrites", "Delete a secret", ""],
  },
  workflows: {
    capabilities_discover: [discoverCapabilities, "reads", "Find tools", ""],
    capability_details: [
      describeCapabilities,
      "reads",
      "Read tool details",
      "",
      { wholeFields: ["tools", "skills"] },
    ],
    workflow_create: [createWorkflow, "adds", "Create a workflow", "automation"],
    workflow_update: [updateWorkflow, "manages", "Save a workflow", "edit automation"],
    workflow_read: [readWorkflow, "reads", "Read a workflow", "", { wholeFields: ["code"] }],
    workflow_versions: [listVersions, "reads", "List versions", "history changes"],
    workflow_list: [listWorkflows, "reads", "List workflows", "automations"],
    workflow_delete: [deleteWorkflow, "overwrites", "Delete a workflow", ""],
    workflow_set_inputs: [setWorkflowInputs, "overwrites", "Set default inputs", "defaults"],
    workflow_run: [runWorkflow, "calls", "Test a workflow", "test execute", readRun],
    workflow_run_status: [getRunStatus, "reads", "Check a run", "", readRun],
    workflow_runs: [listRuns, "reads", "List runs", "history"],
    workflow_cancel: [cancelRun, "overwrites", "Cancel a run", "stop abort"],
    workflow_resume: [resumeRun, "calls", "Resume a run", "retry rerun failed", readRun],
    workflow_pin: [pinNodes, "sets", "Pin outputs", "cache"],
    workflow_results: [readResults, "reads", "Read a run's files", "output", readFile],
    workflow_invoke: [invokeWorkflow, "calls", "Run a workflow", "sub child call reuse", readRun],
    workflow_agents: [
      manageAgents,
      "calls",
      "AI agents",
      "ai llm model summarize classify extract write chat",
    ],
    workflow_trigger_schedule: [
      triggerTools.schedule,
      "manages",
      "Schedule triggers",
      "every daily nightly weekly hourly morning timer recurring",
    ],
    workflow_trigger_api: [
      triggerTools.api,
      "manages",
      "API triggers",
      "webhook endpoint http worker signature hmac respond response",
    ],
    workflow_trigger_email: [
      triggerTools.email,
      "manages",
      "Email triggers",
      "inbox message attachment received",
    ],
    workflow_trigger_application: [
      triggerTools.application,
      "manages",
      "App triggers",
      "app event poll github slack",
    ],
    workflow_trigger_interface: [
      triggerTools.interface,
      "manages",
      "Forms",
      "form page submit people upload",
    ],
    workflow_trigger_list_all: [listAllTriggers, "reads", "List triggers", ""],
    workflow_trigger_cleanup: [cleanUpTriggers, "overwrites", "Remove unused triggers", "unused"],
  },
};

export const builtInTools: ToolDefinition[] = Object.entries(toolsByServer).flatMap(([serverName, tools]) =>
  Object.entries(tools).map(([name, [operation, effect, title, keywords, shortForm]]) => ({
    name,
    serverName,
    operation,
    effect,
    title,
    keywords,
    shortForm,
  })),
);
