import { expect, test } from "vitest";
import { ok, useShoal } from "../support/api.ts";
import { queueOn } from "../support/queue.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const jobEvents = ["onJobComplete", "onJobFail"];

async function listenTo(events) {
  const receiver = await startReceiver();
  const payloads = async () => {
    await shoal.settled();
    return receiver.calls.map(({ text }) => JSON.parse(text));
  };
  const heard = async () =>
    (await payloads()).map(({ event, newDataset }) => `${newDataset.sortField} ${event}`).sort();
  return {
    url: receiver.url,
    triggerUrls: events.map((event) => ({ event, url: receiver.url })),
    payloads,
    heard,
  };
}

test("a collection hears once of each job that completes or fails for good, and only if it asks", async () => {
  const [listener, other] = [await listenTo(jobEvents), await listenTo([])];
  const queue = await queueOn(shoal, { triggerUrls: listener.triggerUrls });
  for (const sortField of ["done", "fatal", "retried", "cancelled"])
    await queue.enqueue({ sortField, triggerUrls: { [other.url]: null } });
  await queue.enqueue({ sortField: "abandoned", maxAttempts: 1 });
  const [done, fatal, retried, cancelled] = await queue.claim({ limit: 5 });
  for (const _repeat of [1, 2]) ok(await queue.act(done, "complete", { result: 42 }));
  await queue.patch(done, { metadata: { note: "seen" } }, { triggerChanges: false });
  ok(await queue.act(fatal, "fail", { error: "no", retry: false }));
  ok(await queue.act(retried, "fail", { error: "later" }));
  ok(await queue.command(cancelled, "cancel"));
  await shoal.runSchedulerAfter(11 * 60_000);

  expect(await listener.heard()).toEqual(["abandoned onJobFail", "done onJobComplete", "fatal onJobFail"]);
  const completion = (await listener.payloads()).find(({ itemId }) => itemId === done.itemId);
  expect(completion.newDataset.metadata.result).toBe(42);
  expect((await other.payloads()).map(({ newDataset }) => newDataset.metadata.status)).toEqual(
    Array(4).fill("started"),
  );
});

test("a plain update that ends a job fires its event beside onEdit, unless triggers are off", async () => {
  const { triggerUrls, heard } = await listenTo(["onEdit", ...jobEvents]);
  const queue = await queueOn(shoal);
  const completed = { metadata: { status: "completed" } };
  const job = await queue.enqueue({ sortField: "job", triggerUrls });
  await queue.patch(job, completed);
  await queue.patch(job, { metadata: { note: "seen" } });
  await queue.patch(await queue.enqueue({ sortField: "quiet", triggerUrls }), completed, {
    triggerChanges: false,
  });
  await queue.patch(await queue.create({ sortField: "order", triggerUrls }), completed);
  expect(await heard()).toEqual(["job onEdit", "job onEdit", "job onJobComplete", "order onEdit"]);
});
