import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api, clock, dynamodb } = shoal;
const HOUR = 3_600_000;

async function newJob(fields = {}) {
  const queue = await api.newCollection();
  const job = await queue.create({
    key: "jobs",
    sortField: "job-1",
    metadata: { status: "not_started" },
    ...fields,
  });
  const update = (metadata, query, headers) => api.patch(queue.item(job, query), { metadata }, headers);
  const claim = (metadata, query) => update({ status: "started", ...metadata }, query);
  return { queue, job, update, claim };
}

describe.each([
  ["claims of a new job", undefined],
  ["takeovers of an expired lock", { worker_id: "crashed", locked_until: "2020-01-01T00:00:00Z" }],
])("50 %s at once", (_title, earlierClaim) => {
  test("have one winner and make one signed call; completing and deleting with triggers off make none", async () => {
    const worker = await startReceiver();
    const triggerUrls = ["onEdit", "onDelete"].map((event) => ({
      event,
      url: worker.url,
      apiKey: "worker-key",
    }));
    const { queue, job, update, claim } = await newJob({ triggerUrls });
    if (earlierClaim) ok(await claim(earlierClaim, { triggerChanges: false }));

    const responses = await Promise.all(
      Array.from({ length: 50 }, (_, n) => claim({ worker_id: `w${n}`, locked_until: clock.iso(HOUR) })),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([200, ...Array(49).fill(409)]);
    const { worker_id } = responses.find(({ status }) => status === 200).body.metadata;

    ok(await update({ status: "completed", worker_id, result: { rows: 3 } }, { triggerChanges: false }));
    ok(await api.delete(queue.item(job, { triggerChanges: false })));
    await shoal.settled();

    expect(worker.calls).toHaveLength(1);
    const [{ text, headers }] = worker.calls;
    const { secret } = ok(await api.get(`/datacollection/${queue.id}/signing-secret`));
    expect(new Webhook(secret).verify(text, headers).newDataset.metadata).toMatchObject({
      status: "started",
      worker_id,
    });
    expect(headers["x-api-key"]).toBe("worker-key");
  });
});

test("a locked job rejects every kind of claim, even from its own worker, and the error names the worker and time", async () => {
  const { queue, job, claim } = await newJob();
  const metadata = { status: "started", worker_id: "w1", locked_until: clock.iso(HOUR) };
  expect(ok(await claim(metadata)).metadata).toEqual(metadata);
  for (const response of [
    await claim(metadata),
    await api.put(queue.item(job), { content: {}, metadata }),
    await api.post(queue.items({ upsert: true }), { key: "jobs", sortField: "job-1", content: {}, metadata }),
  ]) {
    expect(expectError(response, 409).message).toBe(
      `The job is held by worker "w1" until ${metadata.locked_until}`,
    );
  }
});

test("a claim with no lock is never taken over", async () => {
  const { claim } = await newJob();
  clock.freeze();
  ok(await claim({ started_at: "whenever" }));
  expect(expectError(await claim({ locked_until: clock.iso(HOUR) }), 409).message).toContain(
    `since ${clock.iso()}`,
  );
});

test("a takeover needs a future lock, and drops the fields of the previous claim", async () => {
  const { claim } = await newJob();
  ok(await claim({ worker_id: "w1", locked_until: clock.iso(-1000) }));
  expectError(await claim({ worker_id: "w2" }), 409);
  expectError(await claim({ locked_until: clock.iso(-1) }), 409);
  const locked_until = clock.iso(HOUR);
  expect(ok(await claim({ locked_until })).metadata).toEqual({ status: "started", locked_until });
});

test("updating locked_until extends the lock", async () => {
  const { claim, update } = await newJob();
  ok(await claim({ locked_until: clock.iso(-1000) }));
  ok(await update({ locked_until: clock.iso(HOUR) }, { triggerChanges: false }));
  expectError(await claim({ locked_until: clock.iso(HOUR) }), 409);
});

test("a lock that could never expire is rejected, in a claim and in an extension", async () => {
  const { claim, update } = await newJob();
  expect(expectError(await claim({ locked_until: "in ten minutes" }), 400).path).toBe(
    "metadata.locked_until",
  );
  ok(await claim());
  expectError(await update({ locked_until: 1893456000 }), 400);
});

test.each(["completed", "failed", "cancelled"])("a %s job is claimable only once reset", async (status) => {
  const { claim, update } = await newJob();
  ok(await claim({ worker_id: "w1", locked_until: clock.iso(-1000) }));
  ok(await update({ status }));
  expect(expectError(await claim({ locked_until: clock.iso(HOUR) }), 409).message).toContain("not_started");
  ok(await update({ status: "not_started" }));
  expect(ok(await claim()).metadata).toEqual({ status: "started" });
});

test("an integer metadata.version in a claim is a condition, and is not stored", async () => {
  const { claim } = await newJob({ metadata: { status: "not_started", version: "1.1" } });
  expect(expectError(await claim({ version: 2 }), 409).path).toBe("metadata.version");
  expect(ok(await claim({ version: 1 })).metadata).toEqual({ status: "started", version: "1.1" });
});

test("an update that names the job's version is an ordinary update", async () => {
  const { claim, update } = await newJob();
  ok(await claim({ worker_id: "w1", locked_until: clock.iso(HOUR) }));
  const reassign = { status: "started", worker_id: "w2" };
  expectError(await update(reassign, {}, { "if-match": "*" }), 409);
  expect(ok(await update(reassign, {}, { "if-match": '"2"' })).metadata).toMatchObject({
    ...reassign,
    locked_until: expect.any(String),
  });
});

test.each([{ worker_id: "w2" }, {}])("a worker that lost its job to %j cannot end it", async (rival) => {
  const { claim, update } = await newJob();
  ok(await claim({ worker_id: "w1", locked_until: clock.iso(-1000) }));
  ok(await claim({ ...rival, locked_until: clock.iso(HOUR) }));
  for (const status of ["completed", "failed"]) expectError(await update({ status, worker_id: "w1" }), 409);
  ok(await update({ status: "completed", worker_id: "w2" }));
});

describe("after w1 has lost its job to w2", () => {
  async function takenOver() {
    const started = await newJob();
    ok(await started.claim({ worker_id: "w1", locked_until: clock.iso(-1000) }));
    const held = ok(await started.claim({ worker_id: "w2", locked_until: clock.iso(HOUR) }));
    return { ...started, held };
  }

  test("every write that names w1 is rejected, until w1 claims the job again", async () => {
    const { queue, update, claim, held } = await takenOver();
    const changes = [{}, { progress: 1 }, { locked_until: clock.iso(2 * HOUR) }];
    for (const change of [...changes, { status: "not_started" }, { status: "cancelled" }])
      expectError(await update({ ...change, worker_id: "w1" }), 409);
    expect(await queue.read(held)).toEqual(held);

    ok(await update({ status: "not_started", worker_id: null }));
    expectError(await update({ status: "failed", worker_id: "w1" }), 409);
    ok(await claim({ worker_id: "w1" }));
    ok(await update({ worker_id: "w1", progress: 1 }));
    expectError(await update({ worker_id: "w2" }), 409);
  });

  test("only a write that names w2 can shorten the lock, and any write can extend it or complete the job", async () => {
    const { update, held } = await takenOver();
    const { metadata } = ok(await update({ locked_until: clock.iso(60_000), progress: 1 }));
    expect(metadata).toEqual({ ...held.metadata, progress: 1 });
    for (const locked_until of [clock.iso(-1), null]) expectError(await update({ locked_until }), 409);
    for (const change of [
      { locked_until: clock.iso(2 * HOUR) },
      { locked_until: clock.iso(60_000), worker_id: "w2" },
      { status: "completed", locked_until: clock.iso(-1) },
    ])
      expect(ok(await update(change)).metadata).toMatchObject(change);
  });
});

test("a worker whose job was reassigned cannot take it back", async () => {
  const { claim, update } = await newJob();
  ok(await claim({ worker_id: "w1" }));
  ok(await update({ worker_id: "w2" }));
  expectError(await update({ worker_id: "w1" }), 409);
});

test("a cancelled job stays cancelled when its worker finishes", async () => {
  const { claim, update } = await newJob();
  ok(await claim({ worker_id: "w1" }));
  ok(await update({ status: "cancelled" }));
  for (const status of ["completed", "failed"]) {
    for (const worker_id of ["w1", undefined])
      expect(expectError(await update({ status, worker_id }), 409).message).toContain("cancelled");
  }
});

test("a job that is reset loses the outcome of its last run, even if the update repeats it", async () => {
  const { update } = await newJob();
  const outcome = { result: 42, completed_at: clock.iso() };
  for (const [sent, kept] of [[], [outcome], [{ result: "pending" }, { result: "pending" }]]) {
    ok(await update({ status: "completed", ...outcome, kind: "report" }));
    const { metadata } = ok(await update({ ...sent, status: "not_started" }));
    expect(metadata).toEqual({ status: "not_started", kind: "report", ...kept });
  }
});

test("the queue's claim removes an old outcome that a waiting job still has", async () => {
  const { queue } = await newJob({
    metadata: { status: "not_started", result: 1, completed_at: clock.iso() },
  });
  const { jobs } = ok(await api.post(queue.path("/jobs/claim"), { key: "jobs", workerId: "w1" }));
  expect(jobs[0].metadata).not.toHaveProperty("result");
  expect(jobs[0].metadata).not.toHaveProperty("completed_at");
});

test("an item that was never not_started is not a job", async () => {
  const { claim } = await newJob({ metadata: { status: "completed" } });
  ok(await claim({ worker_id: "a", version: 9 }));
  expect(ok(await claim({ worker_id: "b" })).metadata).toEqual({
    status: "started",
    worker_id: "b",
    version: 9,
  });
});

test("a claim whose response from DynamoDB is lost still wins", async () => {
  const { claim } = await newJob();
  dynamodb.loseResponse("api", "PutItem");
  expect(ok(await claim({ worker_id: "w1" })).version).toBe(2);
});

test("a query for open jobs reads no finished one, and returns no stale match", async () => {
  const queue = await api.newCollection();
  const job = (sortField, status) => ({ key: "jobs", sortField, content: 0, metadata: { status } });
  const finished = Array.from({ length: 200 }, (_, n) => job(`a${n}`, "completed"));
  const open = [
    job("d", "not_started"),
    job("b", "not_started"),
    job("c", "not_started"),
    job("e", "started"),
  ];
  const { results } = await queue.createMany([...open, ...finished]);

  dynamodb.intercept("api", "BatchGetItem", async (send) => {
    await queue.patch(results[2], { metadata: { status: "started" } });
    return send();
  });
  const calls = await dynamodb.callsDuring("api", async () => {
    expect(await queue.sortFields({ key: "jobs", "metadata.status": "not_started", limit: 10 })).toEqual([
      "b",
      "d",
    ]);
  });
  expect(calls.filter(({ action }) => action === "Query").map(({ input }) => input.IndexName)).toEqual([
    "openJobs",
  ]);
  expect(await queue.sortFields({ key: "jobs", "metadata.status": "started" })).toEqual(["c", "e"]);
});
