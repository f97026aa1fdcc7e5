import { expect, test } from "vitest";
import { createContext } from "../../shared/app/create-context.ts";
import { createClient } from "../../shared/client/index.ts";
import { collectionRowKey } from "../../shared/datastore/collection-row.ts";
import { ok, useShoal } from "../support/api.ts";
import { connect } from "../support/mcp.ts";
import { queueOn } from "../support/queue.ts";
import { seed } from "../support/seed.ts";

const shoal = useShoal();
const { api, clock, dynamodb } = shoal;
const client = () => createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
const keysOf = ({ items }) => items.map(({ key }) => key);
const waiting = { status: "not_started" };

test("queues are listed with their counts, however their jobs were made, until they are empty", async () => {
  const queue = await queueOn(shoal);
  const collectionId = queue.id;
  await queue.enqueue();
  await queue.enqueue({ runAt: "2999-01-01" });
  expect(keysOf(await client().listQueues({ collectionId }))).toEqual(["q"]);

  await queue.create({ key: "customers" });
  await queue.patch(await queue.create({ key: "search" }), { metadata: waiting }, { triggerChanges: false });
  await queue.patch(await queue.create({ key: "é #idle", metadata: waiting }), {
    metadata: { status: "completed" },
  });
  ok(await api.delete(queue.item(await queue.enqueue({ key: "emptied" }))));
  await shoal.settled();
  const expected = [
    { key: "q", ready: 1, delayed: 1 },
    { key: "search", ready: 1, delayed: 0 },
    { key: "é #idle", ready: 0, failed: 0 },
  ];
  expect(await Array.fromAsync(client().listQueues({ collectionId, limit: 1 }))).toMatchObject(expected);
  expect((await (await connect(shoal.stack)).call("jobs_queues", { collectionId })).items).toMatchObject(
    expected,
  );
});

test("the queues of a collection from an earlier release are found over several requests, and only once", async () => {
  const queue = await queueOn(shoal);
  for (const key of ["a", "b"]) await queue.create({ key, metadata: waiting });
  await seed(
    shoal,
    queue,
    Array.from({ length: 120 }, (_, content) => ({ key: "plain", content })),
  );
  await shoal.settled();
  const { table } = createContext(shoal.services.api);
  for (const key of ["a", "b"])
    await table.delete({ pk: `queues#${queue.id}`, sk: `queue#${key}` }, { text: "attribute_exists(#pk)" });
  await table.update(collectionRowKey(queue.id), { text: "REMOVE #hasQueueNames" });
  clock.advance(5000);

  const list = () => client().listQueues({ collectionId: queue.id });
  dynamodb.intercept("api", "BatchGetItem", (send) => {
    clock.advance(6000);
    return send();
  });
  expect(await list()).toMatchObject({ items: [], partial: true });
  expect(keysOf(await list())).toEqual(["a", "b"]);
  const calls = await dynamodb.callsDuring("api", async () =>
    expect(await list()).not.toHaveProperty("partial"),
  );
  expect(calls.filter(({ input }) => input.IndexName === "byCreated")).toEqual([]);
});

test("failed jobs are listed in pages, without reading any other job", async () => {
  const queue = await queueOn(shoal);
  for (const content of [0, 1, 2, 3, 4, 5]) await queue.enqueue({ content });
  const [completed, ...failed] = await queue.claim({ limit: 4 });
  ok(await queue.act(completed, "complete"));
  for (const job of failed) ok(await queue.act(job, "fail", { error: "no", retry: false }));
  await queue.patch(await queue.enqueue(), { metadata: { status: "started" } });

  const request = { collectionId: queue.id, key: "q" };
  const all = await Array.fromAsync(client().listFailedJobs({ ...request, limit: 2 }));
  expect(all.map(({ content }) => content)).toEqual([1, 2, 3]);
  const calls = await dynamodb.callsDuring("api", () => client().listFailedJobs(request));
  const inputsOf = (name) => calls.filter(({ action }) => action === name).map(({ input }) => input);
  expect(inputsOf("Query")).toMatchObject([{ IndexName: "jobQueues" }]);
  expect(
    inputsOf("BatchGetItem").map(({ RequestItems }) => Object.values(RequestItems)[0].Keys.length),
  ).toEqual([3]);
  expect((await (await connect(shoal.stack)).call("jobs_queues", request)).items).toEqual(all);
});
