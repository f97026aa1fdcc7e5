import { PutCommand } from "@aws-sdk/lib-dynamodb";
import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { createHandler } from "../../functions/deliver/index.ts";
import { sendMessages } from "../../shared/storage/queue.ts";
import { createServices } from "../../shared/storage/services.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { failTableCalls, mockSqsBatches } from "../support/aws-mock.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api, clock, settled, runSchedulerAfter } = shoal;
const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

async function collectionWithReceiver(respond, settings) {
  const receiver = await startReceiver(respond);
  const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "" }, ...settings });
  const log = async (query) => ok(await api.get(collection.path("/deliveries", query))).items;
  return { receiver, collection, log };
}

const respondWith = (status, headers) => (response) => response.writeHead(status, headers).end();

describe("retries", () => {
  test("follow the retry delays with one webhook-id, end as failed, and start again on a replay", async () => {
    let status = 500;
    const { receiver, collection, log } = await collectionWithReceiver((response) =>
      response.writeHead(status).end(),
    );
    clock.freeze();
    const item = await collection.create();
    await settled();
    for (const planned of [
      5 * SECOND,
      30 * SECOND,
      5 * MINUTE,
      30 * MINUTE,
      2 * HOUR,
      5 * HOUR,
      10 * HOUR,
      10 * HOUR,
    ]) {
      const wait = Date.parse((await log())[0].nextAttemptAt) - clock.now();
      expect(Math.abs(wait / planned - 1)).toBeLessThanOrEqual(0.1);
      await runSchedulerAfter(wait + MINUTE);
    }
    await runSchedulerAfter(DAY);
    const [failed] = await log({ status: "failed" });
    expect(failed).toMatchObject({
      event: "onCreate",
      itemId: item.itemId,
      url: receiver.url,
      nextAttemptAt: null,
    });
    expect(failed.attempts).toEqual(
      Array(9).fill({ at: expect.any(String), httpStatus: 500, error: "The receiver answered 500", ms: 0 }),
    );

    status = 204;
    expect(ok(await api.post(`/deliveries/${failed.id}/replay`)).status).toBe("pending");
    await settled();
    expect(receiver.calls.map(({ headers }) => headers["webhook-id"])).toEqual(Array(10).fill(failed.id));
    expect(await log({ status: "delivered" })).toMatchObject([{ id: failed.id }]);
    expect(await log({ status: "failed" })).toEqual([]);
  });

  test("do not need the scheduler at first, because SQS delays the message", async () => {
    const { receiver, collection } = await collectionWithReceiver((response) =>
      response.writeHead(receiver.calls.length === 1 ? 503 : 200).end(),
    );
    await collection.create();
    await settled();
    expect(receiver.calls).toHaveLength(1);
    await shoal.passTime(6 * SECOND);
    expect(receiver.calls).toHaveLength(2);
  });

  test("end at a 410", async () => {
    const { collection, log } = await collectionWithReceiver(respondWith(410));
    await collection.create();
    await settled();
    expect(await log()).toMatchObject([{ status: "failed", attempts: [{ httpStatus: 410 }] }]);
  });

  test.each([() => "7200", () => new Date(clock.now() + 2 * HOUR).toUTCString()])(
    "respect Retry-After (%#)",
    async (header) => {
      const { receiver, collection } = await collectionWithReceiver((response) =>
        response.writeHead(receiver.calls.length === 1 ? 429 : 200, { "retry-after": header() }).end(),
      );
      await collection.create();
      await settled();
      await runSchedulerAfter(2 * HOUR - MINUTE);
      expect(receiver.calls).toHaveLength(1);
      await runSchedulerAfter(2 * MINUTE);
      expect(receiver.calls).toHaveLength(2);
    },
  );

  test("use the collection trigger's current API key", async () => {
    const { receiver, collection } = await collectionWithReceiver((response, { headers }) =>
      response.writeHead(headers["x-api-key"] ? 200 : 401).end(),
    );
    await collection.create();
    await settled();
    ok(await api.patch(`/datacollection/${collection.id}`, { triggerUrls: { [receiver.url]: "right" } }));
    await runSchedulerAfter(2 * MINUTE);
    expect(receiver.calls.map(({ headers }) => headers["x-api-key"])).toEqual([undefined, "right"]);
  });
});

describe("a bad receiver delays no other, and gets its event once it recovers", () => {
  test.each([
    ["down", (response) => response.destroy()],
    ["redirecting", respondWith(302, { location: "/elsewhere" })],
    ["sending an endless body", (response) => response.writeHead(500).write("and on")],
  ])("%s", async (_how, misbehave) => {
    const healthy = await startReceiver();
    const bad = await startReceiver((response) =>
      bad.calls.length === 1 ? misbehave(response) : response.end(),
    );
    await (await api.newCollection({ triggerUrls: { [bad.url]: "", [healthy.url]: "" } })).create();
    await settled();
    expect([healthy.calls.length, bad.calls.length]).toEqual([1, 1]);
    await runSchedulerAfter(2 * MINUTE);
    expect(bad.calls.map(({ path, headers }) => [path, headers["webhook-id"]])).toEqual(
      Array(2).fill(["/hook", bad.calls[0].headers["webhook-id"]]),
    );
  });

  test.each(["one URL", "a URL for each item"])(
    "hanging at %s, with more events than can be sent at once",
    async (where) => {
      let held = [];
      const slow = await collectionWithReceiver((response) => (held ? held.push(response) : response.end()), {
        triggerUrls: [],
      });
      const healthy = await collectionWithReceiver();
      for (let count = 0; count < 130; count++) {
        const url = where === "one URL" ? slow.receiver.url : `${slow.receiver.url}/${count}`;
        await slow.collection.create({ triggerUrls: [{ event: "onCreate", url }] });
      }
      await healthy.collection.create();
      await expect.poll(() => healthy.receiver.calls.length, { timeout: 10_000 }).toBe(1);
      // On a busy machine, some calls have timed out by now.
      expect(held.filter(({ closed }) => !closed).length).toBeLessThan(100);

      for (const response of held) response.end();
      held = undefined;
      await settled();
      while ((await slow.log({ status: "pending", limit: 1 })).length > 0)
        await runSchedulerAfter(3 * MINUTE);
      expect(new Set(slow.receiver.calls.map(({ body }) => body.eventId)).size).toBe(130);
    },
  );
});

describe("messages", () => {
  test("that SQS rejects within a batch are sent again, and no event is sent twice", async () => {
    const { receiver, collection } = await collectionWithReceiver();
    let entries = 0;
    mockSqsBatches(() => ([3, 8].includes(++entries) ? "failed" : "sent"));
    await collection.createMany(Array(20).fill({ key: "k", content: 1 }));
    await settled();
    expect(entries).toBeGreaterThan(20);
    expect([receiver.calls.length, new Set(receiver.events().map(({ eventId }) => eventId)).size]).toEqual([
      20, 20,
    ]);
  });

  test("that are lost are sent again by the scheduler, and those that come twice do nothing", async () => {
    const { receiver, collection, log } = await collectionWithReceiver();
    const sqs = mockSqsBatches(() => "lost");
    await Promise.all([collection.create(), collection.create()]);
    await settled();
    sqs.restore();
    await sendMessages(
      createServices(shoal.stack.env),
      "deliveries",
      Array(5).fill({ deliveryId: (await log())[0].id }),
    );
    await settled();
    expect(receiver.calls).toHaveLength(1);
    await runSchedulerAfter(2 * MINUTE);
    expect(receiver.calls).toHaveLength(2);
  });

  test("that fail are the only ones of their batch to go back to SQS", async () => {
    const services = createServices(shoal.stack.env);
    services.log.setLogLevel("SILENT");
    const Records = ['{"deliveryId":"gone"}', "broken"].map((body, index) => ({
      messageId: `m${index}`,
      body,
    }));
    expect(await createHandler(services)({ Records }, {})).toEqual({
      batchItemFailures: [{ itemIdentifier: "m1" }],
    });
  });

  test("that fail within a batch leave the others delivered, and are not lost", async () => {
    const { receiver, collection } = await collectionWithReceiver();
    const isItsWrite = ({ Item }) => JSON.stringify(Item).includes(collection.id);
    failTableCalls(shoal.services.deliver, PutCommand, { when: isItsWrite });
    await collection.createMany(Array(10).fill({ key: "k", content: 1 }));
    await settled();
    expect(receiver.calls).toHaveLength(9);
    await runSchedulerAfter(2 * MINUTE);
    expect(receiver.calls).toHaveLength(10);
  });
});

test("a receiver that writes back with triggers on is stopped, and what was suppressed can be replayed", async () => {
  let writesBack = true;
  const respond = async (response, { body }) => {
    if (writesBack) await collection.patch(body, { content: { seen: body.newDataset.version } });
    response.end();
  };
  const { receiver, collection, log } = await collectionWithReceiver(respond, { maxEditsPerMinute: 5 });
  clock.freeze();
  const item = await collection.create();
  await settled();
  expect(receiver.calls).toHaveLength(1 + 5);
  expect(await log({ status: "suppressed" })).toMatchObject([{ itemId: item.itemId, attempts: [] }]);

  writesBack = false;
  expect(ok(await api.post("/deliveries/replay", { collectionId: collection.id }))).toEqual({
    replayed: 1,
    nextCursor: null,
  });
  clock.advance(MINUTE);
  await collection.patch(item, { content: { calm: true } });
  await settled();
  expect(receiver.events().map(({ newDataset }) => newDataset.version)).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
});

test("the log is newest first, by item and in pages, lasts 30 days and is closed to other collections' keys", async () => {
  const { collection, log } = await collectionWithReceiver((response, { body }) =>
    response.writeHead(body.newDataset.content === 1 ? 410 : 200).end(),
  );
  const ids = [];
  for (const content of [0, 1, 2]) {
    ids.unshift((await collection.create({ content })).itemId);
    clock.advance(1);
  }
  await settled();
  const { items, nextCursor: cursor } = ok(await api.get(collection.path("/deliveries", { limit: 2 })));
  expect([...items, ...(await log({ cursor }))].map(({ itemId }) => itemId)).toEqual(ids);
  expect(await log({ itemId: ids[1] })).toMatchObject([{ status: "failed" }]);

  const collections = [(await api.newCollection()).id];
  const outsider = api.as(ok(await api.post("/keys", { name: "k", role: "write", collections }), 201).key);
  expectError(await outsider.get(collection.path("/deliveries")), 403);
  expectError(await outsider.post(`/deliveries/${items[0].id}/replay`), 403);

  clock.advance(30 * DAY + MINUTE);
  expect(await log()).toEqual([]);
  expectError(await api.post(`/deliveries/${items[0].id}/replay`), 404);
});

test("after a rotation both secrets sign for a day, and then only the new one", async () => {
  const { receiver, collection } = await collectionWithReceiver();
  const path = `/datacollection/${collection.id}/signing-secret`;
  const secrets = [ok(await api.get(path)).secret, ok(await api.post(`${path}/rotate`)).secret];
  expect(ok(await api.get(path)).secret).toBe(secrets[1]);
  async function whichSign() {
    await collection.create();
    await settled();
    const { headers, text } = receiver.calls.at(-1);
    const time = new Date(headers["webhook-timestamp"] * 1000);
    return secrets.map((secret) =>
      headers["webhook-signature"]
        .split(" ")
        .includes(new Webhook(secret).sign(headers["webhook-id"], time, text)),
    );
  }
  expect(await whichSign()).toEqual([true, true]);
  clock.advance(DAY);
  expect(await whichSign()).toEqual([false, true]);
});
