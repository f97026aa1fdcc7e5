import { expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { matchJobsOn } from "../support/match-jobs.ts";

const shoal = useShoal();
const { api } = shoal;
const jobs = matchJobsOn(shoal);

/**
 * Creates the items out of order. `ids` is sorted by key, then by sortField, which is the order of the
 * results.
 */
async function createCustomers() {
  const collection = await api.newCollection();
  const { results } = await collection.createMany([
    { key: "people", sortField: "2", content: { first: "Ann", last: "Lee" }, metadata: { live: true } },
    { key: "people", sortField: "3", content: { first: "Bo" }, metadata: { live: true } },
    { key: "people", sortField: "1", content: { first: "Ann", last: "Lee" }, metadata: { live: false } },
    { key: "leads", sortField: "9", content: { first: "Ann Lee" }, metadata: { live: true } },
  ]);
  const ids = [3, 2, 0, 1].map((index) => results[index].itemId);
  return {
    collection,
    ids,
    source: { collectionId: collection.id, fields: ["content.first", "content.last"] },
  };
}

test("results identify items by id, both in a direct response and from a job, and no item is changed", async () => {
  const { collection, ids, source } = await createCustomers();
  const [lead, first, second, bo] = ids;
  const before = await collection.page();
  const expected = {
    membership_map: { [lead]: lead, [first]: lead, [second]: lead, [bo]: bo },
    index_pairs: [
      [lead, first, 1],
      [lead, second, 1],
      [first, second, 1],
    ],
    deduped_indices: [lead, bo],
    deduped_strings: ["Ann Lee", "Bo"],
  };
  for (const [output_format, data] of Object.entries(expected)) {
    const request = { source, config: { output_format } };
    expect(ok(await api.post("/dedupe", request)).response_data).toEqual(data);
    expect(await jobs.pages(await jobs.start("/dedupe", request))).toEqual([data]);
  }
  expect(await collection.page()).toEqual(before);
});

test("key and metadata narrow the rows, and the CSV says which item each is", async () => {
  const { ids, source } = await createCustomers();
  const request = {
    source: { ...source, key: "people", metadata: { live: true } },
    config: { output_format: "row_annotations" },
  };
  expect(ok(await api.post("/dedupe", request)).response_data).toMatchObject([
    { index: ids[2], original_string: "Ann Lee", rep_index: ids[2] },
    { index: ids[3], original_string: "Bo", rep_index: ids[3] },
  ]);
  expect((await jobs.csv(await jobs.start("/dedupe", request))).split("\n").slice(0, 2)).toEqual([
    "itemId,key,sortField,text,group,score",
    `${ids[2]},people,2,Ann Lee,${ids[2]},1`,
  ]);
});

test("an array is reconciled against a collection, whose whole content is matched by default", async () => {
  const { collection, ids } = await createCustomers();
  const request = { data_a: ["Ann Lee"], source_b: { collectionId: collection.id, key: "people" } };
  expect(ok(await api.post("/reconcile", request)).response_data).toMatchObject([
    { index_a: 0, index_b: ids[1], score: 1 },
  ]);
});

test("an unknown field, an unknown collection and an API key for another collection are rejected", async () => {
  const { source } = await createCustomers();
  const attempt = (change, client = api) => client.post("/dedupe", { source: { ...source, ...change } });
  expect(expectError(await attempt({ fields: ["content.name"] }), 400).message).toContain(
    "content.name, which no item has",
  );
  expect(expectError(await attempt({ fields: ["name"] }), 400).path).toBe("source.fields[0]");
  expect(expectError(await attempt({ collectionId: "nope" }), 404).path).toBe("source.collectionId");
  const { key } = ok(
    await api.post("/keys", { name: "k", role: "read", collections: [(await api.newCollection()).id] }),
    201,
  );
  expectError(await attempt({}, api.as(key)), 403);
});
