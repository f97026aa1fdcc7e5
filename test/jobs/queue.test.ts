import { describe, expect, test } from "vitest";
import { enqueueJob } from "../../shared/jobs/enqueue.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { queueOn } from "../support/queue.ts";
import { startReceiver } from "../support/receiver.ts";
import { seed } from "../support/seed.ts";

const shoal = useShoal();
const { api, clock, dynamodb } = shoal;
const newQueue = (settings) => queueOn(shoal, settings);
const MINUTE = 60_000;
const contentsOf = (jobs) => jobs.map(({ content }) => content);

describe("leases", () => {
  test("a claim sets the job's fields, and only the claim shows the token", async () => {
    const queue = await newQueue();
    clock.freeze();
    await queue.enqueue({ metadata: { kind: "report" } });
    const [job] = await queue.claim();
    const held = { kind: "report", worker_id: "a", started_at: clock.iso(), attempts: 1 };
    expect(job.metadata).toEqual({ ...held, status: "started", locked_until: clock.iso(10 * MINUTE) });
    expect(JSON.stringify([await queue.read(job), await queue.page()])).not.toContain(job.leaseToken);

    const done = ok(await queue.act(job, "complete", { result: { rows: 3 } }));
    expect(done.metadata).toEqual({
      ...held,
      status: "completed",
      completed_at: clock.iso(),
      result: { rows: 3 },
    });
    expect(ok(await queue.act(job, "complete"))).toEqual(done);
    expectError(await queue.act(job, "heartbeat"), 409);
  });

  test("when A's lease has expired and B has claimed, A is rejected and B keeps the job", async () => {
    const queue = await newQueue();
    await queue.enqueue();
    const [a] = await queue.claim();
    expect(await queue.claim({ workerId: "b" })).toEqual([]);
    clock.advance(11 * MINUTE);
    const [b] = await queue.claim({ workerId: "b" });
    for (const [verb, body] of [["complete"], ["heartbeat"], ["fail", { error: "late" }]]) {
      expect(expectError(await queue.act(a, verb, body), 409).message).toContain('by worker "b"');
    }
    expect((await queue.read(b)).metadata).toMatchObject({ status: "started", worker_id: "b", attempts: 2 });
    ok(await queue.act(b, "complete"));
    expectError(await queue.act(a, "complete"), 409);
  });

  test("a heartbeat in time keeps other workers out, for the lease time of the claim", async () => {
    const queue = await newQueue();
    await queue.enqueue();
    const [job] = await queue.claim({ leaseSeconds: 60 });
    clock.advance(50_000);
    expect(ok(await queue.act(job, "heartbeat", { progress: 0.5 })).metadata.progress).toBe(0.5);
    clock.advance(50_000);
    expect(await queue.claim({ workerId: "b" })).toEqual([]);
    clock.advance(11_000);
    expect(await queue.claim({ workerId: "b" })).toHaveLength(1);
  });

  test.each([
    ["the next claim", async (queue) => expect(await queue.claim()).toEqual([])],
    ["the scheduler", () => shoal.stack.tick()],
  ])(
    "a job with two attempts that is abandoned twice is failed by %s, with the reason",
    async (_by, detectAbandonment) => {
      const queue = await newQueue();
      const job = await queue.enqueue({ maxAttempts: 2 });
      for (const _attempt of [1, 2]) {
        expect(await queue.claim()).toHaveLength(1);
        await shoal.stack.tick();
        clock.advance(11 * MINUTE);
      }
      await detectAbandonment(queue);
      expect((await queue.read(job)).metadata).toMatchObject({
        status: "failed",
        error: expect.stringContaining("last allowed attempt (2)"),
      });
    },
  );

  test("a claim whose response from DynamoDB is lost still returns its job", async () => {
    const queue = await newQueue();
    await queue.enqueue();
    dynamodb.loseResponse("api", "PutItem");
    const [job] = await queue.claim();
    expect(job.metadata.attempts).toBe(1);
    ok(await queue.act(job, "complete"));
  });

  test("an item at its size limit can be claimed, and a claim takes no more jobs than fit in its response", async () => {
    const queue = await newQueue();
    const content = '"'.repeat((350 * 1024 - '""{"status":"not_started"}'.length) / 2);
    for (let count = 0; count < 10; count++) await queue.enqueue({ content });
    const jobs = await queue.claim({ limit: 10 });
    expect([jobs.length, (await queue.stats()).ready]).toEqual([8, 2]);
    ok(await queue.act(jobs[0], "complete"));
  });
});

describe("failing", () => {
  test("waits longer each time, ends when no attempts are left, and is undone by retry", async () => {
    const queue = await newQueue();
    await queue.enqueue({ maxAttempts: 3 });
    const waits = [];
    for (const _attempt of [1, 2]) {
      const failed = ok(await queue.act((await queue.claim())[0], "fail", { error: "no disk" }));
      expect(failed.metadata).toMatchObject({ status: "not_started", error: "no disk" });
      expect(await queue.claim()).toEqual([]);
      waits.push(Date.parse(failed.job.runAt) - clock.now());
      clock.advance(waits.at(-1));
    }
    expect(waits[1]).toBeGreaterThan(2 * waits[0]);

    const [last] = await queue.claim();
    expect(ok(await queue.act(last, "fail", { error: { code: 7 } })).metadata).toMatchObject({
      status: "failed",
      error: { code: 7 },
    });
    ok(await queue.command(last, "retry"));
    expectError(await queue.act(last, "complete"), 409);
    expectError(await queue.command(last, "retry"), 409);
    expect((await queue.claim())[0].metadata.attempts).toBe(1);
  });

  test("with retry off ends the job at once", async () => {
    const queue = await newQueue();
    await queue.enqueue();
    expect(
      ok(await queue.act((await queue.claim())[0], "fail", { error: "bad input", retry: false })).metadata
        .status,
    ).toBe("failed");
  });

  test("a cancel invalidates the token, and cannot undo a completed job", async () => {
    const queue = await newQueue();
    await Promise.all([queue.enqueue(), queue.enqueue()]);
    const [cancelled, completed] = await queue.claim({ limit: 2 });
    ok(await queue.command(cancelled, "cancel"));
    expect(expectError(await queue.act(cancelled, "heartbeat"), 409).message).toContain("cancelled");
    ok(await queue.act(completed, "complete"));
    expectError(await queue.command(completed, "cancel"), 409);
    expectError(await queue.command(await queue.create(), "cancel"), 409);
  });
});

describe("order", () => {
  test("is by priority, then age, whether a job was ready, delayed or abandoned", async () => {
    const queue = await newQueue();
    await queue.enqueue({ content: "abandoned 0" });
    await queue.claim({ leaseSeconds: 30 });
    for (const [content, priority, delay] of [
      ["ready 0"],
      ["delayed 5", 5, 1000],
      ["ready 5", 5],
      ["delayed 9", 9, 2000],
      ["not yet", 9, 99 * MINUTE],
    ]) {
      await queue.enqueue({ content, priority, runAt: delay && clock.iso(delay + MINUTE) });
    }
    clock.advance(2 * MINUTE);
    const jobs = [...(await queue.claim()), ...(await queue.claim({ limit: 10 }))];
    expect(contentsOf(jobs)).toEqual(["delayed 9", "delayed 5", "ready 5", "abandoned 0", "ready 0"]);
  });

  test("is kept when many jobs become due at once, and moving them in the index fires no trigger", async () => {
    const receiver = await startReceiver();
    const queue = await newQueue({ triggerUrls: [{ event: "onEdit", url: receiver.url }] });
    for (let content = 0; content < 30; content++)
      await queue.enqueue({ content, priority: content === 7 ? 1 : 0, runAt: clock.iso(MINUTE + content) });
    clock.advance(2 * MINUTE);
    expect(contentsOf(await queue.claim({ limit: 2 }))).toEqual([7, 0]);
    const calls = await dynamodb.callsDuring("api", async () =>
      expect(contentsOf(await queue.claim())).toEqual([1]),
    );
    expect(calls.filter(({ action }) => action === "Query")).toHaveLength(1);
    await shoal.settled();
    expect(receiver.calls).toHaveLength(3);
  });

  test("a claim that waits gets a job that arrives meanwhile", async () => {
    const queue = await newQueue();
    dynamodb.intercept("api", "Query", async (send) => {
      const empty = await send();
      await queue.enqueue({ content: "late" });
      return empty;
    });
    expect(contentsOf(await queue.claim({ waitSeconds: 20 }))).toEqual(["late"]);
  });

  test("eight workers share 100 jobs, and each is completed once", async () => {
    const queue = await newQueue();
    await queue.createMany(
      Array.from({ length: 100 }, (_, content) => ({
        key: "q",
        content,
        metadata: { status: "not_started" },
      })),
    );
    const done = [];
    const work = async (workerId) => {
      for (let [job] = await queue.claim({ workerId }); job; [job] = await queue.claim({ workerId })) {
        done.push(ok(await queue.act(job, "complete")).content);
      }
    };
    await Promise.all([..."abcdefgh"].map(work));
    expect(done.sort((a, b) => a - b)).toEqual([...Array(100).keys()]);
  });
});

test("queue routes and plain updates work together, and a plain claim invalidates a lease", async () => {
  const queue = await newQueue();
  const plain = await queue.create({ key: "q", metadata: { status: "not_started" } });
  const [leased] = await queue.claim();
  expect(leased.itemId).toBe(plain.itemId);
  const plainClaim = (job) =>
    api.patch(queue.item(job), { metadata: { status: "started", locked_until: clock.iso(MINUTE) } });
  expectError(await plainClaim(plain), 409);
  clock.advance(11 * MINUTE);
  ok(await plainClaim(plain));
  expectError(await queue.act(leased, "complete"), 409);
  await queue.patch(plain, { metadata: { status: "completed" } });

  const enqueued = await queue.enqueue();
  expect(await queue.sortFields({ key: "q", "metadata.status": "not_started" })).toEqual([
    enqueued.sortField,
  ]);
  ok(await plainClaim(enqueued));
  expect(await queue.claim()).toEqual([]);
  clock.advance(2 * MINUTE);
  expect(await queue.claim()).toMatchObject([{ itemId: enqueued.itemId }]);
});

test("of the changes to an existing job, only a claim fires triggers, and they get its token", async () => {
  const receiver = await startReceiver();
  const queue = await newQueue();
  await queue.enqueue({ triggerUrls: { [receiver.url]: "" } });
  const [job] = await queue.claim();
  ok(await queue.act(job, "heartbeat", { progress: 1 }));
  ok(await queue.act(job, "fail", { error: "x", retry: false }));
  ok(await queue.command(job, "retry"));
  ok(await queue.command(job, "cancel"));
  await shoal.settled();
  expect(receiver.events()).toMatchObject([
    { leaseToken: job.leaseToken, dataChanged: { metadata: { status: "started" } } },
  ]);
});

test("stats count each state, and the claims lost in the last hour", async () => {
  const queue = await newQueue();
  clock.freeze();
  for (let count = 0; count < 4; count++) await queue.enqueue();
  const [failed, completed] = await queue.claim({ limit: 3, leaseSeconds: 30 });
  ok(await queue.act(failed, "fail", { error: "x", retry: false }));
  ok(await queue.act(completed, "complete"));
  const [held] = await queue.claim();
  expectError(await api.patch(queue.item(held), { metadata: { status: "started" } }), 409);
  await Promise.all([
    queue.enqueue(),
    queue.enqueue({ runAt: clock.iso(MINUTE) }),
    queue.enqueue({ runAt: clock.iso(99 * MINUTE) }),
  ]);
  clock.advance(2 * MINUTE);
  expect(await queue.stats()).toEqual({
    ready: 2,
    delayed: 1,
    started: 1,
    lapsed: 1,
    failed: 1,
    oldestReadySeconds: 120,
    lostClaimsLastHour: 1,
  });
  clock.advance(60 * MINUTE);
  expect((await queue.stats()).lostClaimsLastHour).toBe(0);
});

test("a job costs five calls from claim to completion, and reads no finished or waiting job", async () => {
  const queue = await newQueue();
  clock.freeze();
  await queue.createMany(Array(50).fill({ key: "q", content: 0, metadata: { status: "completed" } }));
  for (let count = 0; count < 20; count++) await queue.enqueue({ priority: 9, runAt: clock.iso(MINUTE) });
  await queue.enqueue();
  let scanned = 0;
  dynamodb.intercept("api", "Query", async (send) => {
    const reply = await send();
    scanned += reply.output.ScannedCount;
    return reply;
  });
  const calls = await dynamodb.callsDuring("api", async () =>
    ok(await queue.act((await queue.claim())[0], "complete")),
  );
  expect([calls.length, scanned]).toEqual([5, 1]);
});

test.each([
  ["/jobs", { content: 1, priority: 10 }, "priority must be 0 to 9, got 10"],
  ["/jobs", { content: 1, runAt: "tomorrow" }, "runAt must be an ISO time"],
  ["/jobs", { content: 1, metadata: { status: "started" } }, "leave it out"],
  ["/jobs/claim", {}, "workerId is required"],
  ["/jobs/claim", { workerId: "a", waitSeconds: 21 }, "waitSeconds must be 0 to 20"],
])("%s rejects %j", async (path, body, message) => {
  expect(
    expectError(await api.post((await newQueue()).path(path), { key: "q", ...body }), 400).message,
  ).toContain(message);
});

test("a repeated sortField is a conflict, so enqueueing twice makes one job", async () => {
  const queue = await newQueue();
  await queue.enqueue({ sortField: "invoice-7" });
  expectError(await api.post(queue.path("/jobs"), { key: "q", sortField: "invoice-7", content: 2 }), 409);
});

test("a job that a worker's error has filled to the size limit does not block its queue", async () => {
  const queue = await newQueue();
  await queue.enqueue({ maxAttempts: 2 });
  const [job] = await queue.claim();
  let size = 354 * 1024 - 60;
  while ((await queue.act(job, "fail", { error: "x".repeat(size) })).status === 413) size -= 10;
  clock.advance(MINUTE);
  expect(await queue.claim()).toHaveLength(1);
  clock.advance(11 * MINUTE);
  await shoal.stack.tick();
  expect((await queue.stats()).failed).toBe(1);
});

test("a job at the size limit can be claimed and completed with plain updates, and its content cannot grow", async () => {
  const queue = await newQueue();
  const content = "x".repeat(350 * 1024 - '""{"status":"not_started"}'.length);
  const job = await queue.enqueue({ content });
  expectError(await api.put(queue.item(job), { content: `${content}x` }), 413);
  await queue.patch(job, { metadata: { status: "started", worker_id: "a" } });
  await queue.patch(job, { metadata: { status: "completed", result: 1 } });
});

test("handing a job to another worker under If-Match invalidates the first one's token", async () => {
  const queue = await newQueue();
  await queue.enqueue();
  const [job] = await queue.claim();
  await queue.patch(job, { metadata: { status: "started", worker_id: "b" }, expectedVersion: job.version });
  expectError(await queue.act(job, "complete"), 409);
});

test("an urgent job is claimed before thousands of delayed jobs that became due", async () => {
  const queue = await newQueue();
  const runAt = clock.iso(10 * MINUTE);
  await seed(shoal, queue, Array(2100).fill({ key: "q", content: {}, runAt }), enqueueJob);
  await queue.enqueue({ content: "urgent", priority: 9 });
  clock.advance(11 * MINUTE);
  expect(contentsOf(await queue.claim())).toEqual(["urgent"]);
});

test("runAt must be a real day, and the latest possible time stays in the future", async () => {
  const queue = await newQueue();
  expectError(
    await api.post(queue.path("/jobs"), { key: "q", content: 1, runAt: "2030-02-31T00:00:00Z" }),
    400,
  );
  await queue.enqueue({ runAt: "9999-12-31T23:59:59-05:00" });
  expect(await queue.claim()).toEqual([]);
});

test("a job that would expire before it is due is rejected", async () => {
  const queue = await newQueue();
  const job = { key: "q", content: 1, runAt: clock.iso(10 * MINUTE), expiresAt: clock.iso(5 * MINUTE) };
  expect(expectError(await api.post(queue.path("/jobs"), job), 400).path).toBe("expiresAt");
  const jobs = [{ ...job, expiresAt: clock.iso(11 * MINUTE) }, job];
  expect(expectError(await api.post(queue.path("/jobs/batch"), { jobs }), 400).path).toBe(
    "jobs[1].expiresAt",
  );
});
