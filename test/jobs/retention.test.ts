import { expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { queueOn } from "../support/queue.ts";

const shoal = useShoal();
const { api, clock } = shoal;
const HOUR = 3_600_000;
const hoursUntil = ({ expiresAt }) => expiresAt && Math.round((Date.parse(expiresAt) - clock.now()) / HOUR);

test.each([
  ["completes", (queue, job) => queue.act(job, "complete")],
  ["fails for good", (queue, job) => queue.act(job, "fail", { error: "no", retry: false })],
  ["is cancelled", (queue, job) => queue.command(job, "cancel")],
  [
    "is ended by a plain update",
    (queue, job) => api.patch(queue.item(job), { metadata: { status: "completed" } }),
  ],
])("a job is kept for its retention time from when it %s", async (_ending, end) => {
  const queue = await queueOn(shoal, { jobRetentionSeconds: 60 });
  await queue.enqueue({ retentionSeconds: 7200 });
  clock.advance(3 * HOUR);
  const [job] = await queue.claim();
  expect(hoursUntil(ok(await end(queue, job)))).toBe(2);
  clock.advance(HOUR);
  expect(hoursUntil(await queue.patch(job, { metadata: { note: "seen" } }))).toBe(1);
  clock.advance(HOUR + 1000);
  expectError(await api.get(queue.item(job)), 404);
  expect(await queue.stats()).toMatchObject({ failed: 0 });
});

test.each([
  [undefined, 2],
  [1, 1],
  [9, 2],
])(
  "a job that expires in %s hours is kept for %s once it ends, and a retry restores its expiry",
  async (own, kept) => {
    const queue = await queueOn(shoal, { jobRetentionSeconds: 7200 });
    const job = await queue.enqueue({ expiresAt: own && clock.iso(own * HOUR) });
    expect(hoursUntil(ok(await queue.command(job, "cancel")))).toBe(kept);
    expect(hoursUntil(ok(await queue.command(job, "retry")))).toBe(own);
  },
);

test("a restored job keeps its expiry, and loses it when it is run again", async () => {
  const queue = await queueOn(shoal);
  const ended = {
    metadata: { status: "failed" },
    job: { retentionSeconds: 7200 },
    expiresAt: clock.iso(HOUR),
  };
  const job = await queue.create(ended);
  expect(hoursUntil(job)).toBe(1);
  expect((await queue.patch(job, { metadata: { status: "not_started" } })).expiresAt).toBeUndefined();
});

test("a collection's retention time spares other items, can be lifted for one job, and can be removed", async () => {
  const queue = await queueOn(shoal, { jobRetentionSeconds: 3600 });
  const completed = { metadata: { status: "completed" } };
  const finish = async (item) => queue.patch(await item, completed);
  expect((await finish(queue.create())).expiresAt).toBeUndefined();
  const job = await finish(queue.create({ metadata: { status: "not_started" } }));
  expect(hoursUntil(job)).toBe(1);
  expect((await queue.patch(job, { expiresAt: null })).expiresAt).toBeUndefined();

  const changed = ok(await api.patch(`/datacollection/${queue.id}`, { jobRetentionSeconds: null }));
  expect(changed).not.toHaveProperty("jobRetentionSeconds");
  expect((await finish(queue.enqueue())).expiresAt).toBeUndefined();
});
