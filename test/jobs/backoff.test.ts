import { expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { queueOn } from "../support/queue.ts";

const shoal = useShoal();
const { api, clock } = shoal;
const HOUR = 3_600_000;

test.each([
  [{ delaySeconds: 100, factor: 1.5, maxDelaySeconds: 200 }, [100, 150, 200]],
  [{ delaySeconds: 60, factor: 1 }, [60, 60, 60]],
  [{ delaySeconds: 86_400 }, [86_400, 86_400]],
  [{ maxDelaySeconds: 4 }, [4, 4]],
  [{ delaySeconds: 0 }, [0, 0]],
])("a job with the backoff %j waits %j seconds", async (backoff, waits) => {
  const queue = await queueOn(shoal);
  clock.freeze();
  expect((await queue.enqueue({ backoff })).job).toEqual({ backoff });
  for (const seconds of waits) {
    const [claimed] = await queue.claim();
    const wait = Date.parse(ok(await queue.act(claimed, "fail", { error: "no" })).job.runAt) - clock.now();
    expect(Math.abs(wait - seconds * 1000)).toBeLessThanOrEqual(seconds * 100);
    clock.advance(wait);
  }
});

test.each([
  [{ factor: 0.5 }, "backoff.factor"],
  [{ delaySeconds: 60, maxDelaySeconds: 30 }, "backoff.maxDelaySeconds"],
])("the backoff %j is rejected", async (backoff, path) => {
  const queue = await queueOn(shoal);
  const response = await api.post(queue.path("/jobs"), { key: "q", content: 0, backoff });
  expect(expectError(response, 400).path).toBe(path);
});

test("retryAt sets the time of the next attempt, and adds no attempt", async () => {
  const queue = await queueOn(shoal);
  await queue.enqueue({ maxAttempts: 2 });
  const failure = { error: "rate limited", retryAt: clock.iso(2 * HOUR) };
  const [first] = await queue.claim();
  expectError(await queue.act(first, "fail", { ...failure, retry: false }), 400);
  expectError(await queue.act(first, "fail", { ...failure, retryAt: "soon" }), 400);
  expect(ok(await queue.act(first, "fail", failure)).job.runAt).toBe(failure.retryAt);
  clock.advance(HOUR);
  expect(await queue.claim()).toEqual([]);
  clock.advance(HOUR);
  const [second] = await queue.claim();
  expect(ok(await queue.act(second, "fail", failure)).metadata.status).toBe("failed");
});

test("a handler's error can carry retryAt", async () => {
  const queue = await queueOn(shoal);
  const job = await queue.enqueue();
  const retryAt = new Date(clock.now() + HOUR);
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  const handler = (_job, { stop }) => {
    stop();
    throw Object.assign(new Error("rate limited"), { retryAt });
  };
  await client.work({ collectionId: queue.id, key: "q" }, handler, { onError() {} }).done;
  expect((await queue.read(job)).job.runAt).toBe(retryAt.toISOString());
});
