import { setTimeout as sleep } from "node:timers/promises";
import { paginateQuery, paginateScan } from "@aws-sdk/client-dynamodb";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../../../cli/local/table/database.ts";
import { tableDefinition } from "../../../../cli/local/table/definition.ts";
import { storageKeys } from "../../../../cli/local/table/dynalite.ts";
import { startTableEngine } from "../../../../cli/local/table/engine.ts";
import { temporaryFolder } from "../../../support/folders.ts";
import { run, tableClient } from "../support.ts";

const TableName = "shoal";
const row = (pk, fields = {}, sk = "a") =>
  Object.fromEntries(
    Object.entries({ pk, sk, ...fields }).map(([name, value]) => [
      name,
      typeof value === "number" ? { N: String(value) } : { S: value },
    ]),
  );
const increment = (pk) => ({
  TableName,
  Key: row(pk),
  UpdateExpression: "ADD n :one",
  ExpressionAttributeValues: { ":one": { N: "1" } },
});
const openJobs = {
  TableName,
  IndexName: "openJobs",
  KeyConditionExpression: "openQueue = :queue",
  ExpressionAttributeValues: { ":queue": { S: "q" } },
};

async function start(dataDir = temporaryFolder()) {
  const engine = await startTableEngine({ dataDir, isStreamed: () => true });
  onTestFinished(engine.stop);
  const records = async () => ((await engine.changes.isDrained()) ? [] : engine.changes.read(1e6));
  return { ...engine, dataDir, records, client: tableClient(engine.endpoint) };
}

const itemsOf = async (pages) => (await Array.fromAsync(pages)).flatMap((page) => page.Items);

test("each kind of write is recorded with its old and new images, unless it is rejected or changes nothing", async () => {
  const { client, records } = await start();
  await client.putItem({ TableName, Item: row("x", { n: 1 }) });
  await client.putItem({ TableName, Item: row("x", { n: 1 }) });
  await client.deleteItem({ TableName, Key: row("absent") });
  await expect(
    client.putItem({ TableName, Item: row("x", { n: 9 }), ConditionExpression: "attribute_not_exists(pk)" }),
  ).rejects.toMatchObject({ name: "ConditionalCheckFailedException" });
  await client.updateItem(increment("x"));
  await client.batchWriteItem({ RequestItems: { shoal: [{ PutRequest: { Item: row("y") } }] } });
  await client.batchWriteItem({ RequestItems: { shoal: [{ DeleteRequest: { Key: row("y") } }] } });
  await client.deleteItem({ TableName, Key: row("x") });

  const seen = (await records()).map(({ eventName, dynamodb }) => [
    eventName,
    dynamodb.OldImage,
    dynamodb.NewImage,
  ]);
  expect(seen).toEqual([
    ["INSERT", undefined, row("x", { n: 1 })],
    ["MODIFY", row("x", { n: 1 }), row("x", { n: 2 })],
    ["INSERT", undefined, row("y")],
    ["REMOVE", row("y"), undefined],
    ["REMOVE", row("x", { n: 2 }), undefined],
  ]);
});

test("concurrent writes to one row are recorded in the order they took effect", async () => {
  const { client, records } = await start();
  await Promise.all(Array.from({ length: 50 }, () => client.updateItem(increment("x"))));
  const counts = (await records()).map(({ dynamodb }) => Number(dynamodb.NewImage.n.N));
  expect(counts).toEqual(Array.from({ length: 50 }, (_, i) => i + 1));
});

test("a restart keeps unacknowledged records, drops the others and reuses no sequence number", async () => {
  const first = await start();
  for (const pk of ["a", "b", "c"]) await first.client.putItem({ TableName, Item: row(pk) });
  const [, , last] = await first.records();
  await first.changes.acknowledge(2);
  await first.stop();

  const second = await start(first.dataDir);
  expect(await second.records()).toEqual([last]);
  await second.changes.acknowledge(1);
  await second.stop();
  const database = await openDatabase(first.dataDir);
  expect(await database.keys({ gt: "change/", lt: "change/~" }).all()).toEqual([]);
  await database.close();

  const third = await start(first.dataDir);
  await third.client.putItem({ TableName, Item: row("d") });
  expect(Number((await third.records())[0].dynamodb.SequenceNumber)).toBe(4);
});

test("sizes are counted in UTF-8 bytes, and an oversized write changes nothing", async () => {
  const { client, records } = await start();
  const overhead = "pkxskatext".length;
  const fits = "é".repeat((400 * 1024 - overhead) / 2);
  const Item = row("x", { text: `${fits}!` });
  const batch = [{ PutRequest: { Item: row("small") } }, { PutRequest: { Item } }];
  const oversized = [
    () => client.putItem({ TableName, Item }),
    () => client.batchWriteItem({ RequestItems: { shoal: batch } }),
    () => client.updateItem({ TableName, Key: row("x"), AttributeUpdates: { text: { Value: Item.text } } }),
    () => client.putItem({ TableName, Item: row("x", {}, "é".repeat(513)) }),
    () => client.putItem({ TableName, Item: row("x", { shard: "s", createdOrder: "é".repeat(513) }) }),
  ];
  for (const write of oversized) await expect(write()).rejects.toMatchObject({ name: "ValidationException" });
  expect(await records()).toEqual([]);

  await client.putItem({ TableName, Item: row("x", { text: fits }) });
  expect(await records()).toHaveLength(1);
});

test("paging a range of the table or an index, either way, gives each row of the range once", async () => {
  const { client } = await start();
  const keys = ["a", "aa", "ab", "b", "ba", "c", "é"];
  for (const sk of keys) await client.putItem({ TableName, Item: row("q", { openQueue: "q" }, sk) });
  await client.putItem({ TableName, Item: row("r", { openQueue: "r" }) });
  const conditions = {
    "sk < :k": (sk, k) => sk < k,
    "sk <= :k": (sk, k) => sk <= k,
    "sk > :k": (sk, k) => sk > k,
    "sk >= :k": (sk, k) => sk >= k,
    "sk = :k": (sk, k) => sk === k,
    "begins_with(sk, :k)": (sk, k) => sk.startsWith(k),
  };
  const queries = fc.record({
    condition: fc.constantFrom(...Object.keys(conditions)),
    key: fc.constantFrom(...keys),
    forward: fc.boolean(),
    indexed: fc.boolean(),
    pageSize: fc.integer({ min: 1, max: 3 }),
  });
  const property = fc.asyncProperty(queries, async ({ condition, key, forward, indexed, pageSize }) => {
    const query = {
      TableName,
      IndexName: indexed ? "openJobs" : undefined,
      KeyConditionExpression: `${indexed ? "openQueue" : "pk"} = :q AND ${condition}`,
      ExpressionAttributeValues: { ":q": { S: "q" }, ":k": { S: key } },
      ScanIndexForward: forward,
    };
    const found = (await itemsOf(paginateQuery({ client, pageSize }, query))).map((item) => item.sk.S);
    const expected = keys.filter((sk) => conditions[condition](sk, key));
    expect(found).toEqual(forward ? expected : expected.toReversed());
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test("rows with equal index keys and equal hashes both stay in the index", async () => {
  const definition = tableDefinition(TableName);
  const schema = definition.GlobalSecondaryIndexes.find((index) => index.IndexName === "openJobs").KeySchema;
  const byHash = new Map();
  let pair = [];
  for (let i = 0; pair.length === 0; i++) {
    const job = row(`job${i}`, { openQueue: "q" });
    const tableKey = storageKeys.createKey(job, definition);
    const hashed = storageKeys.createIndexKey(job, definition, schema).replace(tableKey, "");
    if (byHash.has(hashed)) pair = [byHash.get(hashed), job];
    byHash.set(hashed, job);
  }
  const { client } = await start();
  for (const Item of pair) await client.putItem({ TableName, Item });
  expect(await itemsOf(paginateQuery({ client, pageSize: 1 }, { ...openJobs }))).toHaveLength(2);
});

test("the indexes are rebuilt if the folder was written with different ones", async () => {
  const first = await start();
  await first.client.putItem({ TableName, Item: row("x", { openQueue: "q" }) });
  await first.stop();
  const database = await openDatabase(first.dataDir);
  await database.clear({ gt: "index/", lt: "index/~" });
  await database.put("meta/indexes", "[]");
  await database.close();

  const { client } = await start(first.dataDir);
  expect((await client.query(openJobs)).Items).toEqual([row("x", { openQueue: "q" })]);
});

test("expiry deletes only the rows whose time has passed", async () => {
  const { client, expire } = await start();
  const rows = [
    row("past", { expiresAt: 100 }),
    row("renewed", { expiresAt: 100 }),
    row("renewed", { expiresAt: 300 }),
  ];
  for (const Item of [...rows, row("lasting")]) await client.putItem({ TableName, Item });
  await expire(200_000);
  const { Items } = await client.scan({ TableName });
  expect(Items.map((item) => item.pk.S).sort()).toEqual(["lasting", "renewed"]);
});

test("after kill -9 during writes, the rows, their index and the records agree", async () => {
  const dataDir = temporaryFolder();
  const script = `import { startTableEngine } from "./cli/local/table/engine.ts";
    console.log((await startTableEngine({ dataDir: process.argv[1], isStreamed: () => true })).endpoint);`;
  const acknowledged = new Map();
  let turn = 0;
  for (const lifeMs of [0, 7, 31, 64]) {
    const engine = run(process.execPath, ["--input-type=module", "-e", script, dataDir]);
    const client = tableClient((await engine.printed(/http\S+(?=\n)/))[0]);
    const write = async (pk) => {
      const { Attributes } = await client.updateItem({
        ...increment(pk),
        UpdateExpression: "SET #shard = :shard, updatedOrder = :turn ADD n :one",
        ExpressionAttributeNames: { "#shard": "shard" },
        ExpressionAttributeValues: {
          ":one": { N: "1" },
          ":shard": { S: "s" },
          ":turn": { S: String(turn++) },
        },
        ReturnValues: "ALL_NEW",
      });
      acknowledged.set(pk, Number(Attributes.n.N));
    };
    const keys = Array.from({ length: 16 }, (_, i) => `row${i}`);
    await Promise.all(keys.map(write));
    const writers = Promise.allSettled(
      keys.map(async (pk) => {
        for (;;) await write(pk);
      }),
    );
    await sleep(lifeMs);
    engine.signalGroup("SIGKILL");
    await Promise.all([writers, engine.exited]);
  }

  const { client, records } = await start(dataDir);
  const replayed = new Map();
  for (const { dynamodb } of await records()) {
    expect(dynamodb.OldImage).toEqual(replayed.get(dynamodb.Keys.pk.S));
    replayed.set(dynamodb.Keys.pk.S, dynamodb.NewImage);
  }
  const rows = await itemsOf(paginateScan({ client, pageSize: 5 }, { TableName }));
  expect(new Map(rows.map((item) => [item.pk.S, item]))).toEqual(replayed);
  for (const [pk, count] of acknowledged) expect(Number(replayed.get(pk).n.N)).toBeGreaterThanOrEqual(count);
  const orders = (items) => items.map((item) => `${item.pk.S} ${item.updatedOrder.S}`).sort();
  expect(orders((await client.scan({ TableName, IndexName: "byUpdated" })).Items)).toEqual(orders(rows));
});
