import { PutCommand } from "@aws-sdk/lib-dynamodb";
import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { failTableCalls } from "../support/aws-mock.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api, dynamodb, settled } = shoal;
const namesOf = (receiver) => receiver.events().map(({ event }) => event);

async function createEditDelete(collection, fields, query) {
  const item = await collection.create(fields, query);
  await collection.patch(item, { content: { edited: true } }, query);
  ok(await api.delete(collection.item(item, query)));
  await settled();
}

describe("what fires", () => {
  test("a map on a collection fires on every event, and on an item on edits", async () => {
    const [onCollection, onItem] = [await startReceiver(), await startReceiver()];
    const collection = await api.newCollection({ triggerUrls: { [onCollection.url]: "" } });
    await createEditDelete(collection, { triggerUrls: { [onItem.url]: "item-key" } });
    expect(namesOf(onCollection)).toEqual(["onCreate", "onEdit", "onDelete"]);
    expect(onCollection.calls[0].headers).not.toHaveProperty("x-api-key");
    expect(onItem.calls).toMatchObject([
      {
        method: "POST",
        headers: { "x-api-key": "item-key" },
        body: { event: "onEdit", triggerLevel: "item" },
      },
    ]);
  });

  test.each(["onCreate", "onEdit", "onDelete"])(
    "an array entry fires on %s alone, at either level",
    async (event) => {
      const receiver = await startReceiver();
      const triggerUrls = [{ event, url: receiver.url }];
      await createEditDelete(await api.newCollection({ triggerUrls }), { triggerUrls });
      expect(namesOf(receiver)).toEqual([event, event]);
      const [a, b] = receiver.calls;
      expect([a.body.triggerLevel, b.body.triggerLevel].sort()).toEqual(["collection", "item"]);
      expect(a.body.eventId).toBe(b.body.eventId);
      expect(a.headers["webhook-id"]).not.toBe(b.headers["webhook-id"]);
    },
  );

  test("no kind of write fires with triggers off, and this does not affect the next write", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "" } });
    const off = { triggerChanges: false };
    await createEditDelete(collection, {}, off);
    await collection.createMany({ items: [{ key: "many", content: 1 }], ...off });
    ok(await api.delete(collection.items({ key: "many", ...off })));
    const item = await collection.create(off);
    await collection.patch(item, { content: { n: 1 } });
    await collection.patch(item, { content: { n: 2 }, ...off });
    ok(await api.delete(collection.item(item)));
    await settled();
    expect(receiver.events()).toMatchObject([
      { event: "onEdit", newDataset: { version: 2 } },
      { event: "onDelete" },
    ]);
  });

  test("a write that changes no data fires nothing", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection();
    const item = await collection.create({ content: { a: 1 } });
    await collection.patch(item, { triggerUrls: { [receiver.url]: "" } });
    await collection.patch(item, { content: { a: 1 } });
    await settled();
    expect(receiver.calls).toEqual([]);
  });

  test("a new trigger applies at once, and not to changes that the stream had not yet reported", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection();
    await settled();
    const triggerAdded = Promise.withResolvers();
    dynamodb.intercept("fan-out", "GetItem", (send) => triggerAdded.promise.then(send));
    const item = await collection.create();
    shoal.clock.advance(1);
    ok(await api.patch(`/datacollection/${collection.id}`, { triggerUrls: { [receiver.url]: "" } }));
    triggerAdded.resolve();
    await collection.patch(item, { content: { a: 1 } });
    await settled();
    expect(namesOf(receiver)).toEqual(["onEdit"]);
  });

  test("a change fires the triggers that were active when it was made, though they have since been replaced", async () => {
    const [old, current] = [await startReceiver(), await startReceiver()];
    const collection = await api.newCollection({ triggerUrls: { [old.url]: "" } });
    await settled();
    const replaced = Promise.withResolvers();
    dynamodb.intercept("fan-out", "GetItem", (send) => replaced.promise.then(send));
    const item = await collection.create();
    shoal.clock.advance(1);
    const { triggerUrls } = ok(
      await api.patch(`/datacollection/${collection.id}`, { triggerUrls: { [current.url]: "" } }),
    );
    replaced.resolve();
    shoal.clock.advance(1);
    await collection.patch(item, { content: { a: 1 } });
    await settled();
    expect([namesOf(old), namesOf(current)]).toEqual([["onCreate"], ["onEdit"]]);
    expect(triggerUrls.map(({ url }) => url)).not.toContain(old.url);
  });

  test("a trigger added during a batch fires for the items written after it", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection();
    const triggerAdded = Promise.withResolvers();
    let waiting = 0;
    const isItem = ({ action, input }) => action === "PutItem" && JSON.stringify(input).includes("item#");
    const hold = (send) => {
      waiting++;
      return triggerAdded.promise.then(send);
    };
    dynamodb.intercept("api", isItem, hold, 25);
    const batch = collection.createMany(Array(30).fill({ key: "k", content: 1 }));
    await expect.poll(() => waiting, { timeout: 10_000 }).toBe(25);
    shoal.clock.advance(1);
    ok(await api.patch(`/datacollection/${collection.id}`, { triggerUrls: { [receiver.url]: "" } }));
    triggerAdded.resolve();
    await batch;
    await settled();
    expect(receiver.calls).toHaveLength(5);
  });

  test("a change made just before its collection is deleted is still delivered", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "" } });
    const deleted = Promise.withResolvers();
    dynamodb.intercept("fan-out", "GetItem", (send) => deleted.promise.then(send));
    await collection.create();
    ok(await api.delete(`/datacollection/${collection.id}?force=true`));
    deleted.resolve();
    await settled();
    expect(namesOf(receiver)).toEqual(["onCreate"]);
  });
});

describe("the payload", () => {
  test("shows what changed, and the item before and after", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "secret-key" } });
    const first = {
      key: "k",
      sortField: "s",
      content: { same: 1, gone: 1, deep: { a: 1, b: 1 } },
      metadata: { m: 1 },
    };
    const item = await collection.create(first);
    await collection.patch(item, { content: { gone: null, deep: { b: 2 } } });
    ok(await api.put(collection.item(item), { content: [1], metadata: { m: null, n: 2 } }));
    ok(await api.delete(collection.item(item)));
    await settled();

    const v1 = { ...first, version: 1 };
    const v2 = { ...first, content: { same: 1, deep: { a: 1, b: 2 } }, version: 2 };
    const v3 = { ...first, content: [1], metadata: { n: 2 }, version: 3 };
    const common = {
      eventId: expect.any(String),
      triggerLevel: "collection",
      collectionId: collection.id,
      itemId: item.itemId,
    };
    expect(receiver.events()).toEqual(
      [
        { event: "onCreate", dataChanged: { content: v1.content, metadata: { m: 1 } }, newDataset: v1 },
        {
          event: "onEdit",
          dataChanged: { content: { gone: null, deep: { a: 1, b: 2 } } },
          newDataset: v2,
          oldDataset: v1,
        },
        {
          event: "onEdit",
          dataChanged: { content: [1], metadata: { m: null, n: 2 } },
          newDataset: v3,
          oldDataset: v2,
        },
        { event: "onDelete", dataChanged: { content: null, metadata: { n: null } }, oldDataset: v3 },
      ].map((event) => ({ ...common, ...event })),
    );
    expect(new Set(receiver.events().map(({ eventId }) => eventId)).size).toBe(4);
  });

  test("keeps exact numbers and non-Latin text at the size limit, and is signed with the collection's own secret", async () => {
    const receiver = await startReceiver();
    const [collection, other] = [await api.newCollection(), await api.newCollection()];
    const item = await collection.create({
      content: "東".repeat(119_000),
      triggerUrls: { [receiver.url]: "" },
    });
    const content = `[9007199254740993,"\uffff${"京".repeat(119_000)}"]`;
    ok(await api.put(collection.item(item), `{"content":${content}}`));
    await settled();

    const [{ text, headers, body }] = receiver.calls;
    expect(text).toContain(`"dataChanged":{"content":${content}}`);
    expect(body.oldDataset.content).toBe(item.content);
    const verifierOf = async ({ id }) =>
      new Webhook(ok(await api.get(`/datacollection/${id}/signing-secret`)).secret);
    const [ours, theirs] = [await verifierOf(collection), await verifierOf(other)];
    expect(ours.verify(text, headers).itemId).toBe(item.itemId);
    expect(() => theirs.verify(text, headers)).toThrow();
  });
});

describe("triggerUrls", () => {
  test("are shown without their keys, keep them when sent back, and are cleared by []", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "collection-key" } });
    const item = await collection.create(
      { triggerUrls: { [receiver.url]: "item-key" } },
      { triggerChanges: false },
    );
    const path = `/datacollection/${collection.id}`;
    expect(item.triggerUrls).toEqual([{ event: "onEdit", url: receiver.url }]);
    expect((await api.get("/datacollection")).text).not.toContain("collection-key");

    ok(await api.patch(path, { triggerUrls: ok(await api.get(path)).triggerUrls }));
    await collection.patch(item, { content: { n: 1 }, triggerUrls: item.triggerUrls });
    await settled();
    expect(receiver.calls.map(({ headers }) => headers["x-api-key"]).sort()).toEqual([
      "collection-key",
      "item-key",
    ]);
    expect(receiver.calls.map(({ text }) => text).join()).not.toContain("-key");

    ok(await api.patch(path, { triggerUrls: [] }));
    await collection.patch(item, { content: { n: 2 }, triggerUrls: [] });
    await settled();
    expect(receiver.calls).toHaveLength(2);
  });

  test("do not carry a stored key over to another URL", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection();
    const item = await collection.create({ triggerUrls: { [receiver.url]: "secret" } });
    await collection.patch(item, {
      content: { n: 1 },
      triggerUrls: [{ event: "onEdit", url: `${receiver.url}/other` }],
    });
    await settled();
    expect(receiver.calls.map(({ path, headers }) => [path, headers["x-api-key"]])).toEqual([
      ["/hook/other", undefined],
    ]);
  });

  test.each([
    [
      (url) => [{ event: "onUpdate", url }],
      '"onCreate", "onEdit", "onDelete", "onJobComplete", "onJobFail" or "onDuplicate"',
    ],
    [(url) => [{ event: "onEdit", url, apikey: "hunter2" }], "the nearest is apiKey"],
    [(url) => ({ [url]: "hunter2\r\nX-Other: 1" }), "printable ASCII"],
    [(url) => ({ [url.replace("//", "//user:hunter2@")]: "" }), "user name or password"],
    [() => ({ "/hook": "hunter2" }), "absolute URL"],
    [(url) => Object.fromEntries(Array.from({ length: 21 }, (_, n) => [`${url}/${n}`, ""])), "at most 20"],
    [(url) => url, "must be an array"],
    [(url) => ({ event: "onEdit", url, apiKey: "hunter2" }), "must be an array"],
  ])("that are invalid are rejected without showing a secret (%#)", async (triggersFor, message) => {
    const { url } = await startReceiver();
    const response = await api.post("/datacollection", { name: "x", triggerUrls: triggersFor(url) });
    expect(expectError(response, 400).message).toContain(message);
    expect(response.text).not.toContain("hunter2");
  });
});

describe("failures", () => {
  test("a receiver that hangs or fails delays no other, and a redirect is not followed", async () => {
    const healthy = await startReceiver();
    const held = [];
    const hanging = await startReceiver((response) => held.push(response));
    const redirecting = await startReceiver((response) =>
      response.writeHead(307, { location: healthy.url }).end(),
    );
    const triggerUrls = { [hanging.url]: "", [redirecting.url]: "", [healthy.url]: "" };
    await (await api.newCollection({ triggerUrls })).create();
    await expect.poll(() => [healthy.calls.length, held.length], { timeout: 10_000 }).toEqual([1, 1]);
    held[0].end();
    await settled();
    expect([healthy.calls.length, redirecting.calls.length]).toEqual([1, 1]);
  });

  test("a change that fails in the middle of a stream batch is replayed, and none is sent twice", async () => {
    const receiver = await startReceiver();
    const collection = await api.newCollection({ triggerUrls: { [receiver.url]: "" } });
    const isTenth = (input) => JSON.stringify(input).includes("number 10");
    const failed = failTableCalls(shoal.services["fan-out"], PutCommand, { when: isTenth, times: 2 });
    await collection.createMany(Array.from({ length: 20 }, (_, n) => ({ key: "k", content: `number ${n}` })));
    await settled();
    expect(failed).toHaveLength(2);
    expect(receiver.calls).toHaveLength(20);
    expect(new Set(receiver.events().map(({ newDataset }) => newDataset.content)).size).toBe(20);
  });
});
