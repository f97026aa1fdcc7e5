import { GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { describe, expect, test } from "vitest";
import { createContext } from "../../shared/app/create-context.ts";
import { perform } from "../../shared/operation/operation.ts";
import { searchItems } from "../../shared/search/operation.ts";
import { searchIndexOf } from "../../shared/search/search-index.ts";
import { createServices } from "../../shared/storage/services.ts";
import { ok, useShoal } from "../support/api.ts";
import { seed } from "../support/seed.ts";

const shoal = useShoal();
const { api, clock, dynamodb } = shoal;
const [SECOND, DAY] = [1000, 86_400_000];
let instances = 0;

/**
 * Starts another api instance with its own memory. Its view of DynamoDB's index is `lag` ms behind the table.
 */
function startInstance({ lag = 0, memoryMb } = {}) {
  const name = `instance ${instances++}`;
  const env = { ...shoal.stack.env, SHOAL_SEARCH_MEMORY_MB: memoryMb };
  const context = createContext({ ...createServices(env), clock: clock.now });
  context.log.setLogLevel("SILENT");
  dynamodb.attach(name, context.dynamodb);
  const hideRecentWrites = async (send) => {
    const reply = await send();
    reply.output.Items = reply.output.Items.filter(({ updatedOrder }) => updatedOrder < clock.iso(1 - lag));
    return reply;
  };
  if (lag > 0) dynamodb.intercept(name, "Query", hideRecentWrites, Number.POSITIVE_INFINITY);
  const search = async ({ id }, q, options) =>
    (
      await perform(context, { role: "read" }, searchItems, {
        collectionId: id,
        q,
        type: "exact",
        ...options,
      })
    ).results;
  return {
    name,
    context,
    search,
    snippets: async (...query) => (await search(...query)).map(({ matchedSnippet }) => matchedSnippet),
    async rowsRead(work) {
      const batches = (await dynamodb.callsDuring(name, work)).filter(
        ({ action }) => action === "BatchGetItem",
      );
      return batches.flatMap(({ input }) => Object.values(input.RequestItems)[0].Keys).length;
    },
  };
}

async function collectionWithItems(count, text = "row") {
  const collection = await api.newCollection();
  const items = Array.from({ length: count }, (_, index) => ({
    key: `k${index % 2}`,
    content: `${text} #${index}#`,
  }));
  await seed(shoal, collection, items);
  return collection;
}

const snapshotOf = ({ id }) => ({ Bucket: shoal.stack.env.SHOAL_BUCKET, Key: `search/${id}` });

describe("two instances see a create, an update and a delete", () => {
  test.each([0, SECOND, 9 * SECOND, 50 * SECOND])(
    "as soon as an index that lags by %i ms shows them",
    async (lag) => {
      clock.freeze();
      const collection = await api.newCollection();
      const both = [startInstance({ lag }), startInstance({ lag })];
      async function expectAfterLag(snippets) {
        // Searches in the meantime move each instance's position past the write's time.
        for (let step = 0; step < 4; step++) {
          for (const instance of both) await instance.search(collection, "note");
          clock.advance(lag / 4);
        }
        if (lag > 10 * SECOND) clock.advance(30 * SECOND);
        for (const instance of both) expect(await instance.snippets(collection, "note")).toEqual(snippets);
      }
      const other = await collection.create({ content: "nothing yet" });
      const item = await collection.create({ content: "first note" });
      await expectAfterLag(["first **note**"]);
      ok(await api.put(collection.item(item), { content: "second note" }));
      ok(await api.put(collection.item(other), { content: "a note now" }));
      await expectAfterLag(["a **note** now", "second **note**"]);
      ok(await api.delete(collection.item(item)));
      for (const instance of both)
        expect(await instance.snippets(collection, "note")).toEqual(["a **note** now"]);
    },
  );
});

test("hits that were deleted are replaced by the next best", async () => {
  const collection = await collectionWithItems(60);
  await collection.create({ key: "kept", content: "narrow" });
  const instance = startInstance();
  await instance.search(collection, "row");
  for (const key of ["k0", "k1"]) ok(await api.delete(collection.items({ key })));
  expect(await instance.snippets(collection, "row", { limit: 2 })).toEqual(["nar**row**"]);
});

describe("a snapshot", () => {
  test("lets a new instance read only the changed rows and the hits", async () => {
    const collection = await collectionWithItems(600, "long enough to fill several blocks 東 ".repeat(15));
    const [warm, cold] = [startInstance(), startInstance()];
    expect(await warm.rowsRead(() => warm.search(collection, "#7#"))).toBe(601);
    expect(await warm.rowsRead(() => warm.search(collection, "#7#"))).toBe(1);
    await collection.create({ content: "late #7#" });
    expect(
      await cold.rowsRead(async () => expect(await cold.search(collection, "#7#")).toHaveLength(2)),
    ).toBe(3);
    expect(await cold.search(collection, "blocks", { limit: 1000 })).toEqual(
      await warm.search(collection, "blocks", { limit: 1000 }),
    );
  });

  test("is also saved for a collection of few but large items", async () => {
    const collection = await collectionWithItems(105, "x".repeat(330_000));
    await startInstance().search(collection, "#7#");
    const cold = startInstance();
    expect(await cold.rowsRead(() => cold.search(collection, "#7#"))).toBe(1);
  });

  test("is ignored if it is damaged, and is deleted with its collection", async () => {
    const collection = await collectionWithItems(500);
    const { context, search } = startInstance();
    await search(collection, "row");
    const read = async () =>
      (await context.s3.send(new GetObjectCommand(snapshotOf(collection)))).Body.transformToByteArray();
    const whole = await read();
    for (const Body of [
      whole.slice(0, -9),
      whole.slice(0, 4 + Buffer.from(whole).readUInt32LE()),
      whole.with(900, ~whole[900]),
    ]) {
      await context.s3.send(new PutObjectCommand({ ...snapshotOf(collection), Body }));
      expect(await startInstance().search(collection, "row", { limit: 1000 })).toHaveLength(500);
    }
    ok(await api.delete(`/datacollection/${collection.id}?force=true`));
    await shoal.passTime(10 * SECOND);
    expect(await read().catch(({ name }) => name)).toBe("NoSuchKey");
  });

  test("loses deleted items within a day", async () => {
    const collection = await collectionWithItems(500);
    await startInstance().search(collection, "none");
    ok(await api.delete(collection.items({ key: "k0" })));
    clock.advance(DAY);
    await startInstance().search(collection, "none");
    const cold = startInstance();
    expect(await cold.rowsRead(() => cold.search(collection, "row", { limit: 1000 }))).toBe(250);
  });

  test("is swept again soon when a sweep ran out of time", async () => {
    const collection = await collectionWithItems(500);
    const { name, search, context } = startInstance();
    await search(collection, "none");
    ok(await api.delete(collection.items({ key: "k0" })));
    clock.advance(DAY);
    dynamodb.intercept(name, "Query", (send) => {
      clock.advance(19 * SECOND);
      return send();
    });
    await search(collection, "none").catch(() => {});
    clock.advance(600 * SECOND);
    await search(collection, "none");
    expect(searchIndexOf(context, collection.id).store.entries.size).toBe(250);
  });

  test("lets another instance continue a first indexing that ran out of time", async () => {
    const collection = await collectionWithItems(1500);
    const [first, second] = [startInstance(), startInstance()];
    let batches = 0;
    dynamodb.intercept(
      first.name,
      ({ action }) => action === "BatchGetItem" && ++batches === 10,
      (send) => {
        clock.advance(20 * SECOND);
        return send();
      },
    );
    await expect(first.search(collection, "row")).rejects.toMatchObject({ code: "unavailable" });
    await collection.create({ content: "#1499#" });
    const read = await second.rowsRead(async () =>
      expect(await second.search(collection, "#1499#")).toHaveLength(2),
    );
    expect(read).toBeLessThan(1000);
    expect(searchIndexOf(second.context, collection.id).store.entries.size).toBe(1501);
  });
});

test("a first indexing of large items stops within a few rows of its time limit", async () => {
  const collection = await collectionWithItems(40, "x".repeat(200_000));
  const { name, search, rowsRead } = startInstance();
  dynamodb.intercept(name, "BatchGetItem", (send) => {
    clock.advance(20 * SECOND);
    return send();
  });
  const read = await rowsRead(() => expect(search(collection, "#7#")).rejects.toThrow("Send it again"));
  expect(read).toBeLessThanOrEqual(16);
  expect(await search(collection, "#7#")).toHaveLength(1);
});

describe("memory", () => {
  const text = "x".repeat(10_000);

  test("is limited across collections, and the least recently searched is evicted first", async () => {
    const collections = [
      await collectionWithItems(40, text),
      await collectionWithItems(40, text),
      await collectionWithItems(40, text),
    ];
    const { search, rowsRead } = startInstance({ memoryMb: "1" });
    const reads = [];
    for (const index of [0, 1, 0, 2, 0, 1])
      reads.push(await rowsRead(() => search(collections[index], "#3#")));
    expect(reads).toEqual([41, 41, 1, 41, 1, 41]);
  });

  test("that is too small for a collection causes an error that names the limit, until items are deleted", async () => {
    const collection = await collectionWithItems(120, text);
    const { search, context } = startInstance({ memoryMb: "1" });
    await expect(search(collection, "#3#")).rejects.toMatchObject({
      code: "too_large",
      message: expect.stringContaining("limit of 1 MB"),
    });
    expect(searchIndexOf(context, collection.id).store.bytes).toBeLessThan(2 ** 20 + 11_000);
    ok(await api.delete(collection.items({ key: "k0" })));
    clock.advance(60 * SECOND);
    expect(await search(collection, "#", { limit: 100 })).toHaveLength(60);
  });
});

test("a long query in text that nearly matches everywhere stops at the time limit", async () => {
  const collection = await collectionWithItems(1, "aaaaaaa ".repeat(40_000));
  const { search, context } = startInstance();
  await search(collection, "a");
  let clockReads = 0;
  context.clock = () => clock.now() + 100 * clockReads++;
  await expect(search(collection, `${"aaaaaa ".repeat(100)}b`, { type: "fuzzy" })).rejects.toThrow(
    "took longer than 23 s",
  );
});
