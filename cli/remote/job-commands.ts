import { type Command, Option } from "commander";
import { invalid } from "../../shared/util/errors.ts";
import { isObject } from "../../shared/util/json/value.ts";
import { WORK_FAILED } from "../exit-codes.ts";
import { JSON_HELP, pageSizeFor, parseNumber, setAction, type Toolkit, withLimitFlag } from "./define.ts";
import type { CommandResult } from "./print.ts";

const statuses = ["not_started", "started", "completed", "failed", "cancelled"];

interface EnqueueFlags {
  json?: true;
  retryDelay?: number;
  retryFactor?: number;
  maxRetryDelay?: number;
}

function jobSettingsOf({ retryDelay, retryFactor, maxRetryDelay, ...settings }: EnqueueFlags) {
  const backoff = { delaySeconds: retryDelay, factor: retryFactor, maxDelaySeconds: maxRetryDelay };
  return Object.values(backoff).some((value) => value !== undefined) ? { ...settings, backoff } : settings;
}

/** The server checks the fields of each entry. */
async function readJobList({ readJsonArgument }: Toolkit, argument: string) {
  const list = await readJsonArgument(argument, "The list of jobs");
  if (!Array.isArray(list) || !list.every(isObject))
    throw invalid("The list of jobs must be a JSON array of objects");
  return list as unknown as { content: unknown; itemId: string; leaseToken: string; result?: unknown }[];
}

function batchOutcome({ failed, results }: { failed: number; results: unknown[] }): CommandResult {
  if (failed > 0) process.exitCode = WORK_FAILED;
  return { value: results, columns: ["itemId", "error.message"] };
}

export function addJobCommands(program: Command): void {
  const group = program
    .command("jobs")
    .description("add, claim and inspect jobs; a queue is a key in a collection");
  const queueOf = async ({ client, resolveCollectionId }: Toolkit, collection: string, key: string) => ({
    collectionId: await resolveCollectionId(client, collection),
    key,
  });

  const enqueue = group
    .command("enqueue <collection> <queue>")
    .description("add a job to a queue")
    .argument("<content>", JSON_HELP)
    .option("--sort-field <text>", "a unique name for the job; adding a second job with this name fails")
    .option("--unique-key <text>", "fail if a job with this key is waiting or in progress")
    .option("--run-at <time>", "the earliest time at which the job can be claimed, in ISO 8601")
    .option(
      "--expires-at <time>",
      "the time at which the job is deleted, even if it has not run, in ISO 8601",
    )
    .option("--priority <0-9>", "jobs with a higher priority are claimed first", parseNumber)
    .option("--max-attempts <count>", "how many times the job can be tried (default: 5)", parseNumber)
    .option("--retention-seconds <seconds>", "delete the job this long after it ends", parseNumber)
    .option("--retry-delay <seconds>", "the wait after the first failed attempt (default: 10)", parseNumber)
    .option("--retry-factor <number>", "how many times longer each later wait is (default: 3)", parseNumber)
    .option("--max-retry-delay <seconds>", "the longest wait (default: 3600)", parseNumber);
  setAction(
    enqueue,
    async (
      toolkit,
      collection: string,
      key: string,
      content: string,
      { json: _json, ...flags }: EnqueueFlags,
    ) => ({
      value: await toolkit.client.enqueueJob({
        ...(await queueOf(toolkit, collection, key)),
        content: await toolkit.readJsonArgument(content, "The content"),
        ...jobSettingsOf(flags),
      }),
    }),
  );

  setAction(
    group
      .command("enqueue-batch <collection> <queue>")
      .description("add up to 500 jobs to a queue")
      .argument("<jobs>", `a list such as [{"content": 1, "priority": 9}]: ${JSON_HELP}`),
    async (toolkit, collection: string, key: string, list: string) => {
      const { collectionId } = await queueOf(toolkit, collection, key);
      const jobs = (await readJobList(toolkit, list)).map((job) => ({ key, ...job }));
      return batchOutcome(await toolkit.client.enqueueJobs({ collectionId, jobs }));
    },
  );

  const list = withLimitFlag(
    group.command("list <collection> <queue>").description("list a queue's jobs"),
  ).addOption(new Option("--status <status>", "only the jobs with this status").choices(statuses));
  setAction(
    list,
    async (
      toolkit,
      collection: string,
      key: string,
      { status, limit }: { status?: string; limit: number },
    ) => {
      const page = { ...(await queueOf(toolkit, collection, key)), limit: pageSizeFor(limit) };
      const jobs =
        status === "failed"
          ? toolkit.client.listFailedJobs(page)
          : toolkit.client.listItems({ ...page, metadata: { status: { in: status ? [status] : statuses } } });
      return {
        value: await toolkit.takeUpTo(jobs, limit),
        columns: ["itemId", "metadata.status", "metadata.attempts", "content", "metadata.error"],
      };
    },
  );

  setAction(
    withLimitFlag(
      group.command("queues <collection>").description("list a collection's queues, with their counts"),
    ),
    async ({ client, resolveCollectionId, takeUpTo }, collection: string, { limit }: { limit: number }) => {
      const page = {
        collectionId: await resolveCollectionId(client, collection),
        limit: pageSizeFor(limit),
      };
      let queues = client.listQueues(page);
      while ((await queues).partial) queues = client.listQueues(page);
      return {
        value: await takeUpTo(queues, limit),
        columns: ["key", "ready", "delayed", "started", "lapsed", "failed"],
      };
    },
  );

  setAction(
    group.command("stats <collection> <queue>").description("count a queue's open and failed jobs"),
    async (toolkit, collection: string, key: string) => ({
      value: await toolkit.client.jobStats(await queueOf(toolkit, collection, key)),
    }),
  );

  const claim = group
    .command("claim <collection> <queue>")
    .description("claim jobs that are ready to run")
    .option("--worker-id <name>", "the name of the worker that claims the jobs", "shoal-command")
    .option("--limit <count>", "the maximum number of jobs to claim (default: 1)", parseNumber)
    .option(
      "--lease-seconds <seconds>",
      "how long the claim lasts without a heartbeat (default: 600)",
      parseNumber,
    )
    .option("--wait-seconds <seconds>", "how long to wait if no job is ready; at most 20", parseNumber);
  setAction(
    claim,
    async (
      toolkit,
      collection: string,
      key: string,
      { json: _json, ...settings }: { json?: true; workerId: string },
    ) => ({
      value: (await toolkit.client.claimJobs({ ...(await queueOf(toolkit, collection, key)), ...settings }))
        .jobs,
      columns: ["itemId", "leaseToken", "content"],
    }),
  );

  type Flags = {
    token: string;
    result?: string;
    progress?: string;
    error: string;
    retry: boolean;
    retryAt?: string;
  };
  const jobCommand = (name: string, description: string) =>
    group.command(`${name} <collection> <itemId>`).description(description);
  const withToken = (command: Command) =>
    command.requiredOption("--token <leaseToken>", "the lease token that the claim returned");
  function setJobAction(
    command: Command,
    action: (
      toolkit: Toolkit,
      job: { collectionId: string; itemId: string },
      flags: Flags,
    ) => Promise<unknown>,
  ): void {
    setAction(command, async (toolkit, collection: string, itemId: string, flags: Flags) => ({
      value: await action(
        toolkit,
        { collectionId: await toolkit.resolveCollectionId(toolkit.client, collection), itemId },
        flags,
      ),
    }));
  }
  setJobAction(
    withToken(jobCommand("heartbeat", "renew the lease on a claimed job")).option(
      "--progress <json>",
      "the progress to store on the job",
    ),
    async ({ client, readJsonArgument }, job, flags) =>
      client.heartbeatJob({
        ...job,
        leaseToken: flags.token,
        progress: await readJsonArgument(flags.progress, "--progress"),
      }),
  );
  setJobAction(
    withToken(jobCommand("complete", "mark a claimed job as completed")).option(
      "--result <json>",
      "the result to store on the job",
    ),
    async ({ client, readJsonArgument }, job, flags) =>
      client.completeJob({
        ...job,
        leaseToken: flags.token,
        result: await readJsonArgument(flags.result, "--result"),
      }),
  );
  setAction(
    group
      .command("complete-batch <collection>")
      .description("mark up to 100 claimed jobs as completed")
      .argument("<jobs>", `what "claim --json" printed, where each job may have a "result": ${JSON_HELP}`),
    async (toolkit, collection: string, list: string) => {
      const collectionId = await toolkit.resolveCollectionId(toolkit.client, collection);
      const jobs = (await readJobList(toolkit, list)).map(({ itemId, leaseToken, result }) => ({
        itemId,
        leaseToken,
        result,
      }));
      return batchOutcome(await toolkit.client.completeJobs({ collectionId, jobs }));
    },
  );
  setJobAction(
    withToken(jobCommand("fail", "report that an attempt failed; the job is retried if it has attempts left"))
      .requiredOption("--error <text>", "why the attempt failed")
      .option("--retry-at <time>", "when to try again, in ISO 8601, instead of after the usual wait")
      .option("--no-retry", "mark the job as failed, even if it has attempts left"),
    ({ client }, job, { token, error, retry, retryAt }) =>
      client.failJob({ ...job, leaseToken: token, error, retry, retryAt }),
  );
  setJobAction(jobCommand("retry", "put a failed or cancelled job back in its queue"), ({ client }, job) =>
    client.retryJob(job),
  );
  setJobAction(jobCommand("cancel", "cancel a job that has not ended"), ({ client }, job) =>
    client.cancelJob(job),
  );
}
