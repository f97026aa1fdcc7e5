import { expect, test } from "vitest";
import { ok, useShoal } from "../support/api.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal({ env: { SHOAL_ANSWER_SECONDS: "1" } });

test("a receiver that times out is not called for a while, and then gets each event with its own webhook-id", async () => {
  const receiver = await startReceiver((response) => receiver.calls.length > 1 && response.end());
  const collection = await shoal.api.newCollection({ triggerUrls: { [receiver.url]: "" } });
  const log = async () => ok(await shoal.api.get(collection.path("/deliveries"))).items;
  shoal.clock.freeze();
  for (const content of [1, 2]) {
    await collection.create({ content });
    await shoal.settled();
    shoal.clock.advance(1);
  }
  const [deferred, timedOut] = await log();
  expect(timedOut.attempts).toMatchObject([{ httpStatus: null, error: "No answer within 1 s" }]);
  expect(deferred).toMatchObject({ status: "pending", attempts: [] });

  await shoal.runSchedulerAfter(3 * 60_000);
  const ids = receiver.calls.map(({ headers }) => headers["webhook-id"]);
  expect(ids.sort()).toEqual([timedOut.id, timedOut.id, deferred.id].sort());
  expect(await log()).toMatchObject([{ status: "delivered" }, { status: "delivered" }]);
});

test("a postponed first attempt is not made once its URL is removed", async () => {
  const receiver = await startReceiver(() => {});
  const collection = await shoal.api.newCollection({ triggerUrls: { [receiver.url]: "" } });
  shoal.clock.freeze();
  for (const content of [1, 2]) {
    await collection.create({ content });
    await shoal.settled();
  }
  ok(await shoal.api.patch(`/datacollection/${collection.id}`, { triggerUrls: [] }));
  await shoal.runSchedulerAfter(3 * 60_000);
  expect(receiver.calls).toHaveLength(1);
  const { items } = ok(await shoal.api.get(collection.path("/deliveries")));
  expect(items.map(({ status }) => status)).toEqual(["failed", "failed"]);
});
