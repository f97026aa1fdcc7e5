/** Times the job queue over HTTP. The baseline makes only the same DynamoDB calls, so it is a lower bound. */

import {
  BatchGetCommand,
  DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  QueryCommand,
} from "@aws-sdk/lib-dynamodb";
import { queueOf, timedSectionKey } from "../shared/datastore/job-rules/claim-order.ts";
import { createServices } from "../shared/storage/services.ts";
import { type Measurement, type Scenario, timed } from "./harness.ts";
import { type AwsCall, type BenchHost, withHost } from "./host.ts";

const WORKERS = 16;
const CONTENDED_JOBS = 10_000;
const ROUNDS = 10;
const JOBS_PER_ROUND = 200;
const BATCH_SIZE = 10;
const BATCH_ROUNDS = 5;
const IDLE_JOBS = 100_000;

const readyJob = (content: number) => ({ key: "q", content, metadata: { status: "not_started" } });

/** Claims and completes one job. Returns the job's content, or undefined if no job was ready. */
async function workOnce(
  { call }: BenchHost,
  collectionId: string,
  workerId = "w",
): Promise<number | undefined> {
  type Claimed = { jobs: { itemId: string; leaseToken: string; content: number }[] };
  const query = `?collectionId=${collectionId}`;
  const [job] = (await call<Claimed>("POST", `/jobs/claim${query}`, { key: "q", workerId })).jobs;
  if (job) await call("POST", `/jobs/${job.itemId}/complete${query}`, { leaseToken: job.leaseToken });
  return job?.content;
}

/** Claims up to `limit` jobs with one request, and completes them with another. Returns how many it completed. */
async function workBatch({ call }: BenchHost, collectionId: string, limit: number): Promise<number> {
  type Claimed = { jobs: { itemId: string; leaseToken: string }[] };
  const query = `?collectionId=${collectionId}`;
  const claimed = await call<Claimed>("POST", `/jobs/claim${query}`, { key: "q", workerId: "w", limit });
  const jobs = claimed.jobs.map(({ itemId, leaseToken }) => ({ itemId, leaseToken }));
  return (await call<{ completed: number }>("POST", `/jobs/complete${query}`, { jobs })).completed;
}

/**
 * The baseline worker. It makes the same five DynamoDB calls on the same kind of rows, without any validation
 * or logic.
 */
function bareWorker({ stack }: BenchHost, collectionId: string): () => Promise<void> {
  const { dynamodb, config } = createServices(stack.env);
  const client = DynamoDBDocumentClient.from(dynamodb, { marshallOptions: { removeUndefinedValues: true } });
  const TableName = config.tableName();
  const put = (row: Record<string, unknown> = {}, change: object) =>
    client.send(
      new PutCommand({
        TableName,
        Item: { ...row, ...change, version: Number(row.version) + 1, silent: true },
        ConditionExpression: "version = :version",
        ExpressionAttributeValues: { ":version": row.version },
      }),
    );
  return async () => {
    const { Items: [{ pk, sk } = {}] = [] } = await client.send(
      new QueryCommand({
        TableName,
        IndexName: "jobQueues",
        KeyConditionExpression: "jobQueue = :queue AND claimOrder >= :due",
        ExpressionAttributeValues: {
          ":queue": queueOf(collectionId, "q"),
          ":due": timedSectionKey(Date.now()),
        },
        Limit: 5,
      }),
    );
    const RequestItems = { [TableName]: { Keys: [{ pk, sk }], ConsistentRead: true } };
    const { Responses } = await client.send(new BatchGetCommand({ RequestItems }));
    await put(Responses?.[TableName]?.[0], { claimOrder: "0", openQueue: "started" });
    const { Item } = await client.send(new GetCommand({ TableName, Key: { pk, sk }, ConsistentRead: true }));
    await put(Item, { claimOrder: undefined, jobQueue: undefined, openQueue: undefined });
  };
}

const fromApi = (calls: AwsCall[]) => calls.filter(({ from }) => from === "api");

async function uncontended(host: BenchHost): Promise<Measurement> {
  const [shoalCollection, baselineCollection] = [await host.newCollection(), await host.newCollection()];
  const jobs = ROUNDS * JOBS_PER_ROUND;
  for (const collectionId of [shoalCollection, baselineCollection])
    await host.fill(collectionId, jobs, readyJob);
  const workBare = bareWorker(host, baselineCollection);
  const round = (work: () => Promise<unknown>) =>
    timed(async () => {
      for (let count = 0; count < JOBS_PER_ROUND; count++) await work();
    });
  let seconds = 0;
  let baselineSeconds = 0;
  // Alternate between the two, so that neither gains more from the process warming up.
  const calls = await host.callsDuring(async () => {
    for (let count = 0; count < ROUNDS; count++) {
      seconds += (await round(() => workOnce(host, shoalCollection))).seconds;
      baselineSeconds += (await round(workBare)).seconds;
    }
  });
  const note = `${Math.round(jobs / seconds)} jobs/s, ${(fromApi(calls).length / jobs).toFixed(2)} calls per job`;
  return { what: `One worker, ${jobs} jobs`, seconds, baseline: "bare SDK loop", baselineSeconds, note };
}

async function inBatches(host: BenchHost): Promise<Measurement> {
  const [batched, single] = [await host.newCollection(), await host.newCollection()];
  const jobs = BATCH_ROUNDS * JOBS_PER_ROUND;
  for (const collectionId of [batched, single]) await host.fill(collectionId, jobs, readyJob);
  await host.stack.settled();
  let [seconds, baselineSeconds, calls, completed] = [0, 0, 0, 0];
  for (let round = 0; round < BATCH_ROUNDS; round++) {
    const callsBefore = host.callCountOf("api");
    // Each round includes the stream's work on its writes, which would otherwise slow the next round.
    const batches = await timed(async () => {
      for (let count = 0; count < JOBS_PER_ROUND; count += BATCH_SIZE)
        completed += await workBatch(host, batched, BATCH_SIZE);
      await host.stack.settled();
    });
    calls += host.callCountOf("api") - callsBefore;
    const oneByOne = await timed(async () => {
      for (let count = 0; count < JOBS_PER_ROUND; count++) await workOnce(host, single);
      await host.stack.settled();
    });
    seconds += batches.seconds;
    baselineSeconds += oneByOne.seconds;
  }
  if (completed !== jobs) throw new Error(`${completed} completions of ${jobs} jobs`);
  return {
    what: `One worker, ${jobs} jobs in batches of ${BATCH_SIZE}`,
    seconds,
    baseline: "one job at a time",
    baselineSeconds,
    note: `${Math.round(jobs / seconds)} jobs/s, ${(calls / jobs).toFixed(2)} calls per job`,
  };
}

async function contended(host: BenchHost, secondsPerJob: number): Promise<Measurement> {
  const collectionId = await host.newCollection();
  await host.fill(collectionId, CONTENDED_JOBS, readyJob);
  const completed: number[] = [];
  const work = async (_: unknown, worker: number) => {
    for (;;) {
      const content = await workOnce(host, collectionId, `w${worker}`);
      if (content === undefined) return;
      completed.push(content);
    }
  };
  const { seconds, value: calls } = await timed(() =>
    host.callsDuring(() => Promise.all(Array.from({ length: WORKERS }, work))),
  );
  if (completed.length !== CONTENDED_JOBS || new Set(completed).size !== CONTENDED_JOBS) {
    throw new Error(`${completed.length} completions of ${new Set(completed).size} jobs`);
  }
  const writes = fromApi(calls).filter(({ action }) => action === "PutItem");
  const lost = writes.filter(({ errorName }) => errorName).length;
  return {
    what: `${WORKERS} workers, ${CONTENDED_JOBS} jobs`,
    seconds,
    baseline: "one worker's rate",
    baselineSeconds: secondsPerJob * CONTENDED_JOBS,
    note: `each completed once; ${lost} of ${writes.length} conditional writes lost a race (${((100 * lost) / writes.length).toFixed(1)}%)`,
  };
}

async function amongIdleJobs(host: BenchHost): Promise<Measurement> {
  const [crowded, empty] = [await host.newCollection(), await host.newCollection()];
  // An item becomes a job only when it has had the status `not_started`. So the finished jobs cannot be
  // inserted directly: each is really claimed and completed.
  await host.fill(crowded, IDLE_JOBS / 2, readyJob);
  await Promise.all(Array.from({ length: 4 }, () => finishAll(host, crowded)));
  const delayed = { key: "q", content: 0, priority: 9, runAt: "2999-01-01T00:00:00Z" };
  const enqueue = () => host.call("POST", `/jobs?collectionId=${crowded}`, delayed);
  for (let count = 0; count < IDLE_JOBS / 2; count += 50)
    await Promise.all(Array.from({ length: 50 }, enqueue));

  const measure = async (collectionId: string) => {
    await host.fill(collectionId, JOBS_PER_ROUND, readyJob);
    const { seconds, value } = await timed(() =>
      host.callsDuring(async () => {
        for (let count = 0; count < JOBS_PER_ROUND; count++) await workOnce(host, collectionId);
      }),
    );
    const scanned = fromApi(value).reduce((sum, call) => sum + call.scanned, 0);
    return { seconds, cost: `${fromApi(value).length} calls, ${scanned} index rows` };
  };
  const [among, alone] = [await measure(crowded), await measure(empty)];
  return {
    what: `${JOBS_PER_ROUND} jobs among ${IDLE_JOBS} finished or not yet due`,
    seconds: among.seconds,
    baseline: "in an empty queue",
    baselineSeconds: alone.seconds,
    note: `${among.cost}, against ${alone.cost}`,
  };
}

async function finishAll(host: BenchHost, collectionId: string): Promise<void> {
  while ((await workBatch(host, collectionId, 50)) > 0);
}

export const queue: Scenario = (bench) =>
  withHost(bench, async (host) => {
    const alone = await uncontended(host);
    return [alone, await contended(host, alone.seconds / (ROUNDS * JOBS_PER_ROUND))];
  });

export const queueBatches: Scenario = (bench) => withHost(bench, async (host) => [await inBatches(host)]);

export const idleJobs: Scenario = (bench) => withHost(bench, async (host) => [await amongIdleJobs(host)]);
