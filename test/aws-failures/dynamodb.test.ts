/** A busy DynamoDB does only part of a batch, reports success, and lists the keys or items that it left out. */

import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { BatchGetCommand, BatchWriteCommand, DynamoDBDocumentClient } from "@aws-sdk/lib-dynamodb";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { mockAws, sendToEmulator } from "../support/aws-mock.ts";
import { queueOn } from "../support/queue.ts";

const shoal = useShoal();
const { api } = shoal;
const numbers = [...Array(12).keys()];

async function filledCollection() {
  const collection = await api.newCollection();
  for (const n of numbers) {
    await collection.create({ key: `k${n}`, content: `note ${n}` });
    shoal.clock.advance(1);
  }
  return collection;
}

/** `capacity` returns how many keys the next BatchGetItem reads. The result counts the keys that were left out. */
function limitBatchGets(capacity) {
  const unprocessed = { count: 0 };
  mockAws(DynamoDBDocumentClient)
    .on(BatchGetCommand)
    .callsFake(async ({ RequestItems }, getClient) => {
      const [[table, request]] = Object.entries(RequestItems);
      const withKeys = (Keys) => (Keys.length > 0 ? { [table]: { ...request, Keys } } : {});
      // The last keys are read first, so that the rows come back in a different order from the request.
      const left = request.Keys.slice(0, Math.max(0, request.Keys.length - capacity()));
      const taken = request.Keys.slice(left.length);
      const command = new BatchGetCommand({ RequestItems: withKeys(taken) });
      const { Responses } = taken.length > 0 ? await sendToEmulator(getClient(), command) : { Responses: {} };
      unprocessed.count += left.length;
      return { Responses, UnprocessedKeys: withKeys(left) };
    });
  return unprocessed;
}

/** The same for BatchWriteItem. */
function limitBatchWrites(capacity) {
  const unprocessed = { count: 0 };
  mockAws(DynamoDBDocumentClient)
    .on(BatchWriteCommand)
    .callsFake(async ({ RequestItems }, getClient) => {
      const [[table, requests]] = Object.entries(RequestItems);
      const taken = requests.slice(0, capacity());
      const left = requests.slice(taken.length);
      if (taken.length > 0)
        await sendToEmulator(getClient(), new BatchWriteCommand({ RequestItems: { [table]: taken } }));
      unprocessed.count += left.length;
      return { UnprocessedItems: left.length > 0 ? { [table]: left } : {} };
    });
  return unprocessed;
}

describe("when BatchGetItem leaves keys unprocessed", () => {
  const contentsOf = async (collection) =>
    (await collection.page({ orderedBy: "createdAt:asc" })).items.map(({ content }) => content);
  const allContents = numbers.map((n) => `note ${n}`);

  test("a list is complete and in order, even if each call reads only one key", async () => {
    const collection = await filledCollection();
    const unprocessed = limitBatchGets(() => 1);
    expect(await contentsOf(collection)).toEqual(allContents);
    expect(unprocessed.count).toBeGreaterThan(0);
  });

  test("a search finds every item", async () => {
    const collection = await filledCollection();
    const unprocessed = limitBatchGets(() => 2);
    const { results } = ok(await api.get(collection.path("/memory/search", { q: "note" })));
    expect(results).toHaveLength(numbers.length);
    expect(unprocessed.count).toBeGreaterThan(0);
  });

  test("a claim gets its job after a few calls that read nothing", async () => {
    const queue = await queueOn(shoal);
    const { itemId } = await queue.enqueue();
    let calls = 0;
    const unprocessed = limitBatchGets(() => (++calls <= 3 ? 0 : 100));
    expect(await queue.claim()).toMatchObject([{ itemId }]);
    expect(unprocessed.count).toBe(3);
  });

  test("and stops making progress, the caller gets a 429 and not a short list", async () => {
    const collection = await filledCollection();
    const capacities = [5];
    let isBusy = true;
    limitBatchGets(() => (isBusy ? (capacities.shift() ?? 0) : 100));
    const response = await api.get(collection.items({ orderedBy: "createdAt:asc" }));
    expect(expectError(response, 429).message).toContain("DynamoDB");
    expect(response.headers.get("retry-after")).toBe("1");

    isBusy = false;
    expect(await contentsOf(collection)).toEqual(allContents);
  });
});

describe("when BatchWriteItem leaves items unprocessed", () => {
  async function rowsOf({ id }) {
    const { dynamodb, config } = shoal.services.api;
    const { Items } = await dynamodb.send(new ScanCommand({ TableName: config.tableName() }));
    return Items.filter(({ collectionId }) => collectionId?.S === id).length;
  }

  test("a deleted collection loses all its rows in one pass, and other collections lose none", async () => {
    const [deleted, kept] = [await filledCollection(), await filledCollection()];
    const unprocessed = limitBatchWrites(() => 1);
    ok(await api.delete(`/datacollection/${deleted.id}?force=true`));
    await shoal.passTime(10_000);
    expect([await rowsOf(deleted), await rowsOf(kept)]).toEqual([0, numbers.length]);
    expect(unprocessed.count).toBeGreaterThan(0);
  });

  test("and makes no progress, the collection is gone at once and its rows are removed later", async () => {
    const collection = await filledCollection();
    let capacity = 0;
    const unprocessed = limitBatchWrites(() => capacity);
    ok(await api.delete(`/datacollection/${collection.id}?force=true`));
    await shoal.passTime(10_000);
    expectError(await api.get(collection.items()), 404);
    expect(await rowsOf(collection)).toBe(numbers.length);
    expect(unprocessed.count).toBeGreaterThan(0);

    capacity = 25;
    await shoal.passTime(2 * 3_600_000);
    expect(await rowsOf(collection)).toBe(0);
  });
});
