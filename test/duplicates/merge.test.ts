import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { reverted } from "../../shared/duplicates/merge/fields.ts";
import { useShoal } from "../support/api.ts";
import { startReceiver } from "../support/receiver.ts";
import { ann, DAY, idsOf, MINUTE, newPeople } from "./support.ts";

const shoal = useShoal();
const { dynamodb, clock } = shoal;

const older = {
  content: { ...ann, phone: "N/A", address: { city: "Portland" } },
  metadata: { source: "web" },
};
const newer = {
  content: { ...ann, address: { zip: 97209 }, tags: [] },
  metadata: { source: "fair", owner: "kim" },
};
const merged = {
  content: { ...ann, address: { city: "Portland", zip: 97209 }, tags: [] },
  metadata: { source: "web", owner: "kim" },
};
const conflict = (text) => ({ code: "conflict", message: expect.stringContaining(text) });

async function newPair(first = older, second = newer, settings = {}) {
  const people = await newPeople(shoal, { duplicates: {}, ...settings });
  const [a, b] = [await people.add(first.content, first), await people.add(second.content, second)];
  const [{ id, version }] = await people.findings();
  const { client } = people;
  return {
    ...people,
    a,
    b,
    id,
    version,
    merge: (options) => client.mergeDuplicate({ id, ...options }),
    undo: () => client.undoDuplicate({ id }),
    values: async () => (await people.items()).map(({ content, metadata }) => ({ content, metadata })),
  };
}

test("the kept item lasts as long as either item would have, until the merge is undone", async () => {
  const [soon, later] = [clock.iso(400 * DAY), clock.iso(500 * DAY)];
  for (const expiresAt of [later, undefined]) {
    const pair = await newPair({ ...older, expiresAt: soon }, { ...newer, expiresAt });
    const expiries = async () => (await pair.items()).map((item) => item.expiresAt);
    await pair.merge();
    expect(await expiries()).toEqual([expiresAt]);
    await pair.undo();
    expect(await expiries()).toEqual([soon, expiresAt]);
  }
});

test("a merge whose result does not fit the collection's schema changes nothing", async () => {
  const schema = { properties: { address: { maxProperties: 1 } } };
  const pair = await newPair(older, newer, { schema });
  await expect(pair.merge()).rejects.toMatchObject({ code: "invalid_request", path: "content.address" });
  expect(await pair.values()).toEqual([older, newer]);
  await pair.merge({ content: ann });
  expect(await pair.values()).toEqual([{ ...merged, content: ann }]);
});

/** Runs `act` in place of the api's next write but `skipped`. */
function atWrite(skipped, act) {
  let writes = 0;
  dynamodb.intercept("api", ({ action }) => action === "PutItem" && writes++ === skipped, act);
}

test("a merge fills the kept item's blanks and deletes the other, and an undo brings both back", async () => {
  const { url, calls } = await startReceiver();
  const { a, b, merge, undo, values, items, findings } = await newPair(older, newer, {
    triggerUrls: { [url]: "" },
  });
  const result = await merge();
  expect(result).toMatchObject({ status: "merged", keptItemId: a.itemId, item: merged });
  expect([await merge(), await values()]).toEqual([result, [merged]]);
  await expect(merge({ keep: b.itemId })).rejects.toMatchObject(conflict("already been merged"));
  expect(await findings("merged")).toMatchObject([{ items: [a, b] }]);

  expect([(await undo()).status, (await undo()).status]).toEqual(["open", "open"]);
  expect([await values(), idsOf(...(await items()))]).toEqual([[older, newer], idsOf(a, b)]);
  expect(await findings()).toMatchObject([{ isStale: false }]);
  expect(
    calls
      .map(({ body }) => body.event)
      .sort()
      .join(),
  ).toBe("onCreate,onCreate,onCreate,onDelete,onEdit,onEdit");
});

test("an undo keeps later edits, and brings back what `content` replaced, for 30 days", async () => {
  const { b, merge, undo, patch, values } = await newPair();
  await merge({ keep: b.itemId, content: { name: "A. Lee", email: "new@example.com" } });
  await patch(b, { content: { email: ann.email, vip: true } });
  clock.advance(29 * DAY);
  await undo();
  expect(await values()).toEqual([older, { ...newer, content: { ...newer.content, vip: true } }]);
  await shoal.settled();
  await merge();
  clock.advance(31 * DAY);
  await expect(undo()).rejects.toMatchObject(conflict("30 days"));
});

test("reverting gives back the earlier value if nothing was edited, and changes nothing if the merge did not", () => {
  const json = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.parse(JSON.stringify(value)));
  fc.assert(
    fc.property(json, json, (a, b) => {
      expect([reverted(a, b, b), reverted(a, a, b)]).toEqual([a, b]);
    }),
    { seed: 1 },
  );
});

test("a request that cannot be carried out changes nothing, and says why", async () => {
  const { client, id, a, b, version, merge, undo, patch, watch, values, add } = await newPair(older, {
    ...newer,
    sortField: "b",
  });
  await expect(merge({ keep: "other" })).rejects.toMatchObject({ code: "invalid_request", path: "keep" });
  await expect(merge({ expectedVersion: version + 1 })).rejects.toMatchObject(conflict("was expected"));
  await expect(merge({ content: "x".repeat(360_000) })).rejects.toMatchObject({ code: "too_large" });
  await client.dismissDuplicate({ id });
  await expect(merge()).rejects.toMatchObject(conflict("dismissed"));
  await undo();
  await watch(null);
  await patch(b, { content: { vip: true } });
  await expect(merge()).rejects.toMatchObject(conflict("newer item has been edited"));
  await patch(b, { content: { vip: null } });
  expect(await values()).toEqual([older, newer]);

  await merge({ keep: a.itemId });
  await expect(client.dismissDuplicate({ id })).rejects.toMatchObject(conflict("Undo the merge"));
  await add("someone else", { sortField: "b" });
  await expect(undo()).rejects.toMatchObject(conflict('sortField "b"'));
  expect((await values())[0]).toEqual(merged);
});

test("an unfinished job is kept by default, and is never merged away into a plain item", async () => {
  const { a, b, merge } = await newPair(
    { ...older, metadata: { result: "old", note: "n" } },
    { ...newer, metadata: { status: "not_started" } },
  );
  await expect(merge({ keep: a.itemId })).rejects.toMatchObject(conflict("unfinished job"));
  const { item } = await merge();
  expect([item.itemId, item.metadata]).toEqual([b.itemId, { status: "not_started", note: "n" }]);
});

// A merge writes three backups, the intent, the kept item, a step, the tombstone and the status.
describe.each([2, 3, 4, 5, 6, 7])("at write %i of a merge", (write) => {
  test("a crash is finished by the scheduler or a repeat, and so is a crash of the undo", async () => {
    const { merge, undo, values } = await newPair();
    const crash = () => Promise.reject(new Error("killed"));
    atWrite(write, crash);
    await expect(merge()).rejects.toThrow();
    await shoal.runSchedulerAfter(2 * MINUTE);
    expect(await values()).toEqual(write <= 3 ? [older, newer] : [merged]);
    await merge();
    expect(await values()).toEqual([merged]);

    atWrite(write % 5, crash);
    await expect(undo()).rejects.toThrow();
    await undo();
    expect(await values()).toEqual([older, newer]);
  });

  test.each([0, 1])("an edit of item %i is kept, and so is every other field", async (edited) => {
    const { a, b, merge, patch, values } = await newPair();
    let wasEdited;
    atWrite(write, async (send) => {
      wasEdited = await patch([a, b][edited], { content: { late: true } }).catch(() => false);
      return send();
    });
    const outcome = await merge().catch(({ code }) => ({ status: code }));
    const isInTime = write <= [4, 6][edited];
    const expected = structuredClone(isInTime ? [older, newer] : [merged]);
    if (wasEdited) expected[edited].content.late = true;
    expect([outcome.status, await values()]).toEqual([isInTime ? "conflict" : "merged", expected]);
  });
});

test("a request that stalls until its merge has been finished and undone does no harm", async () => {
  const { merge, undo, values } = await newPair();
  atWrite(6, async (send) => {
    await undo();
    return send();
  });
  await expect(merge()).rejects.toMatchObject({ code: "conflict" });
  expect(await values()).toEqual([older, newer]);
});

test.each([0, 1, 2, 3, 4, 5, 6, 7])(
  "three merges of three items at once lose no field (%i)",
  async (choice) => {
    const { client, add, findings, items } = await newPeople(shoal);
    for (const name of ["a", "b", "c"]) await add(ann, { metadata: { [name]: name } });
    const found = (await findings()).sort((x, y) => x.id.localeCompare(y.id));
    const outcomes = await Promise.all(
      found.map(({ id, itemIds }, at) =>
        client
          .mergeDuplicate({ id, keep: itemIds[(choice >> at) & 1] })
          .catch(({ code }) => ({ status: code })),
      ),
    );
    expect(outcomes.map(({ status }) => status).join()).toMatch(/^((merged|conflict),?){3}$/);
    expect(Object.assign({}, ...(await items()).map(({ metadata }) => metadata))).toEqual({
      a: "a",
      b: "b",
      c: "c",
    });
  },
);

test("two merges into one item are undone in the opposite order", async () => {
  const { client, add, merge, undo, findings, values } = await newPair();
  const third = { content: { ...ann, vip: true }, metadata: {} };
  await add(third.content);
  await merge();
  const [{ id }] = await findings();
  await client.mergeDuplicate({ id });
  await expect(undo()).rejects.toMatchObject(conflict(id));
  await client.undoDuplicate({ id });
  await undo();
  expect(await values()).toEqual([older, newer, third]);
});
