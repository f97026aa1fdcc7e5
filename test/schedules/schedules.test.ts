import { PutCommand, QueryCommand } from "@aws-sdk/lib-dynamodb";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { failTableCalls } from "../support/aws-mock.ts";
import { queueOn } from "../support/queue.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api, clock } = shoal;
const DAY = 86_400_000;

async function newSchedule(settings, jobs = 0) {
  const worker = await startReceiver();
  const queue = await queueOn(shoal);
  for (let count = 0; count < jobs; count++) await queue.enqueue({ triggerUrls: { [worker.url]: "" } });
  const input = { collectionId: queue.id, key: "q", cron: "0 0 1 * *", ...settings };
  const schedule = ok(await api.post("/schedules", input), 201);
  const path = `/schedules/${schedule.id}`;
  return { worker, queue, schedule, path, read: async () => ok(await api.get(path)) };
}

const advanceTo = (time) => clock.advance(Date.parse(time) - clock.now());

test("a tick claims up to its limit, runs once for two scheduler calls, and its webhook contains the token", async () => {
  const { worker, queue, schedule, read } = await newSchedule({ limit: 2, leaseSeconds: 3600 }, 5);
  expect(schedule).toMatchObject({
    timezone: "UTC",
    enabled: true,
    lastRunAt: null,
    nextRunAt: expect.stringMatching(/-01T00:00:00/),
  });
  await shoal.stack.tick();
  expect((await queue.stats()).started).toBe(0);

  advanceTo(schedule.nextRunAt);
  await Promise.all([shoal.stack.tick(), shoal.stack.tick()]);
  await shoal.stack.tick();
  await shoal.settled();
  expect(worker.calls).toHaveLength(2);
  ok(await queue.act(worker.calls[0].body, "complete"));
  expect((await read()).lastRunAt >= schedule.nextRunAt).toBe(true);

  await queue.patch(worker.calls[1].body, { content: { later: true } });
  await shoal.settled();
  expect(worker.calls[2].body).not.toHaveProperty("leaseToken");
});

test("after downtime a schedule runs once, and then keeps to its times", async () => {
  const { queue, read } = await newSchedule({ limit: 1, cron: "0 0 * * *" }, 3);
  clock.advance(10 * DAY);
  await shoal.stack.tick();
  await shoal.stack.tick();
  expect(await queue.stats()).toMatchObject({ started: 1, ready: 2 });
  expect(Date.parse((await read()).nextRunAt)).toBe(clock.now() - (clock.now() % DAY) + DAY);
});

test("a schedule that is off or deleted does not tick, though it can be run by hand", async () => {
  const [off, deleted] = [await newSchedule({}, 1), await newSchedule({}, 1)];
  expect(ok(await api.patch(off.path, { enabled: false }))).toMatchObject({ nextRunAt: null, limit: 10 });
  ok(await api.delete(deleted.path));
  advanceTo(off.schedule.nextRunAt);
  await shoal.stack.tick();
  expect([(await off.queue.stats()).ready, (await deleted.queue.stats()).ready]).toEqual([1, 1]);

  expect(ok(await api.post(`${off.path}/run`)).claimed).toBe(1);
  expectError(await api.get(deleted.path), 404);
  expect(ok(await api.patch(off.path, { enabled: true, cron: "5 4 * * *" })).nextRunAt).toContain(
    "T04:05:00",
  );
});

test("a schedule is deleted with its collection", async () => {
  const { queue, schedule, path } = await newSchedule({});
  ok(await api.delete(`/datacollection/${queue.id}?force=true`));
  advanceTo(schedule.nextRunAt);
  await shoal.stack.tick();
  expectError(await api.get(path), 404);
});

test("an invalid change is rejected entirely", async () => {
  const { schedule, path, read } = await newSchedule({});
  expect(expectError(await api.patch(path, { limit: 1, cron: "0 12 * * ? *" }), 400).path).toBe("cron");
  expect(expectError(await api.patch(path, { timezone: "Mars/Olympus" }), 400).path).toBe("timezone");
  expect(await read()).toEqual(schedule);
});

test("a key limited to another collection neither sees nor runs it", async () => {
  const [own, other] = [await newSchedule({}), await newSchedule({})];
  const limited = api.as(
    ok(await api.post("/keys", { name: "k", role: "write", collections: [own.queue.id] }), 201).key,
  );
  expect(ok(await limited.get("/schedules")).items).toEqual([own.schedule]);
  for (const attempt of [
    limited.get(other.path),
    limited.post(`${other.path}/run`),
    limited.patch(other.path, {}),
    limited.delete(other.path),
  ]) {
    expectError(await attempt, 403);
  }
});

test("a tick that fails because of DynamoDB is retried a minute later", async () => {
  const queue = await queueOn(shoal);
  const job = await queue.enqueue();
  const { nextRunAt } = ok(
    await api.post("/schedules", { collectionId: queue.id, key: "q", cron: "0 0 1 * *" }),
    201,
  );
  const isItsClaim = (input) => input.IndexName === "jobQueues" && JSON.stringify(input).includes(queue.id);
  failTableCalls(shoal.services.scheduler, QueryCommand, { when: isItsClaim });
  clock.advance(Date.parse(nextRunAt) - clock.now());
  await expect(shoal.stack.tick()).rejects.toThrow("Scheduled tasks that failed: 1");
  await shoal.stack.tick();
  expect((await queue.read(job)).metadata.status).toBe("started");
});

describe("a schedule that enqueues", () => {
  const enqueue = { content: { report: "daily" }, metadata: { team: "a" }, priority: 3, maxAttempts: 2 };
  const jobsOf = async ({ id }) => ok(await api.get(`/memory/items?collectionId=${id}&key=q`)).items;

  test("adds one job for each tick, however often the scheduler is called, and claims none", async () => {
    const { queue, schedule, read } = await newSchedule({ enqueue });
    expect(schedule.enqueue).toEqual(enqueue);
    const ticks = [];
    while (ticks.length < 2) {
      ticks.push((await read()).nextRunAt);
      advanceTo(ticks.at(-1));
      await Promise.all([shoal.stack.tick(), shoal.stack.tick()]);
      await shoal.stack.tick();
    }
    expect(await jobsOf(queue)).toMatchObject(
      ticks.map((tick) => ({
        content: enqueue.content,
        metadata: { team: "a", status: "not_started", schedule_id: schedule.id, scheduled_at: tick },
        job: { priority: 3, maxAttempts: 2 },
      })),
    );
    expect(await read()).not.toHaveProperty("lastError");
  });

  test.each([
    ["job", "item#"],
    ["timer", "schedules"],
  ])("neither loses nor repeats the job if the write of the %s fails", async (_what, partition) => {
    const { queue, schedule, read } = await newSchedule({ enqueue });
    const when = ({ Item }) => Item.pk.startsWith(partition) && Item.collectionId === queue.id;
    failTableCalls(shoal.services.scheduler, PutCommand, { when });
    advanceTo(schedule.nextRunAt);
    await expect(shoal.stack.tick()).rejects.toThrow("Scheduled tasks that failed: 1");
    await shoal.runSchedulerAfter(60_000);
    expect(await jobsOf(queue)).toMatchObject([{ metadata: { scheduled_at: schedule.nextRunAt } }]);
    expect((await read()).nextRunAt > schedule.nextRunAt).toBe(true);
  });

  test("with a uniqueKey skips a tick while the last job is open, and says so", async () => {
    const { queue, read } = await newSchedule({ enqueue: { content: 1, uniqueKey: "report" } });
    async function tick() {
      advanceTo((await read()).nextRunAt);
      await shoal.stack.tick();
      return [(await jobsOf(queue)).length, (await read()).lastError];
    }
    expect(await tick()).toEqual([1, undefined]);
    expect(await tick()).toEqual([1, expect.stringContaining("uniqueKey")]);
    const [{ itemId }] = await jobsOf(queue);
    ok(await api.post(`/jobs/${itemId}/cancel?collectionId=${queue.id}`));
    expect(await tick()).toEqual([2, undefined]);
  });

  test("must fit its collection's schema, and skips a tick if the schema changes later", async () => {
    const { queue, schedule, path, read } = await newSchedule({ enqueue });
    const schema = { type: "object", properties: { report: { type: "number" } } };
    ok(await api.patch(`/datacollection/${queue.id}`, { isStructured: true, schema }));
    expect(expectError(await api.patch(path, { enqueue }), 400).path).toBe("enqueue.content.report");
    advanceTo(schedule.nextRunAt);
    await shoal.stack.tick();
    expect([await jobsOf(queue), (await read()).lastError]).toEqual([
      [],
      expect.stringContaining("content.report"),
    ]);
  });

  test("can be run by hand, and changed into one that claims", async () => {
    const { path } = await newSchedule({ enqueue: { content: null } });
    const { itemIds, ...counts } = ok(await api.post(`${path}/run`));
    expect(counts).toEqual({ claimed: 0, enqueued: 1 });
    expect(ok(await api.patch(path, { enqueue: null, limit: 5 }))).not.toHaveProperty("enqueue");
    expect(ok(await api.post(`${path}/run`))).toEqual({ claimed: 1, itemIds });
  });

  test.each([
    [{ limit: 5 }, 400, "limit"],
    [{ enqueue: {} }, 400, "enqueue.content"],
    [{ enqueue: { content: 1, metadata: { status: "open" } } }, 400, "enqueue.metadata.status"],
    [{ enqueue: { content: "x".repeat(70_000) } }, 413, "enqueue"],
  ])("rejects a change that it could not carry out (%#)", async (change, status, field) => {
    const { path, schedule, read } = await newSchedule({ enqueue });
    expect(expectError(await api.patch(path, change), status).path).toBe(field);
    expect(await read()).toEqual(schedule);
  });
});
