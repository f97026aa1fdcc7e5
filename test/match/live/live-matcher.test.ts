import fc from "fast-check";
import { expect, test } from "vitest";
import { generatePeople } from "../../../bench/people.ts";
import { LiveMatcher } from "../../../shared/match/live/live-matcher.ts";
import { asRecords, f1, groupsOf } from "../records/support.ts";

const { records, clusters } = asRecords(generatePeople(600, 5));
const ann = { name: "Ann Lee", email: "ann.lee@example.com", phone: "020 7946 0958", zip: "10115" };
const bob = { name: "Bob Stone", email: "bob@example.org", phone: "0161 496 0000", zip: "20095" };

function matcherOf(list, fields) {
  const matcher = new LiveMatcher(fields);
  for (const [id, record] of list.entries()) matcher.set(String(id), record);
  return matcher;
}

const idsOf = (matches) => matches.map(({ id }) => id);

/** Checks each record, after `before` has run for it, and returns the groups that the pairs imply. */
async function connect(matcher, count, before = () => {}) {
  const parents = [...Array(count).keys()];
  const rootOf = (id) => (parents[id] === id ? id : rootOf(parents[id]));
  for (let id = 0; id < count; id++) {
    before(id);
    for (const match of await matcher.duplicatesOf(String(id), 0.5))
      parents[rootOf(id)] = rootOf(Number(match.id));
  }
  return parents.map((_, id) => rootOf(id));
}

test("records that arrive one at a time are grouped about as well as a dedupe groups them", async () => {
  const matcher = new LiveMatcher();
  const groups = await connect(matcher, records.length, (id) => matcher.set(String(id), records[id]));
  expect(f1(groups, clusters)).toBeGreaterThan(f1(await groupsOf(records), clusters) - 0.03);
});

test("a large group is connected, although each record has only a few duplicates", async () => {
  const variants = Array.from({ length: 120 }, (_, n) => ({
    ...records[0],
    given_name: "Wilhelmina",
    email: "wf@example.com",
    phone: `07700 90000${n % 10}`,
    address: `${records[0].address} ${"x".repeat(n % 7)}`,
  }));
  const matcher = matcherOf([...variants, ...records.slice(1)]);
  expect(new Set(await connect(matcher, variants.length)).size).toBe(1);
  expect(await matcher.duplicatesOf("7", 0.5)).toHaveLength(5);
});

test("a lookup gives the score and the evidence, and leaves no trace", async () => {
  const matcher = matcherOf([bob, ann]);
  const lookUp = () => matcher.match({ name: "Anne Lee", email: "ANN.LEE@example.com" }, 10, 0.5);
  const first = await lookUp();
  expect(first).toMatchObject([
    { id: "1", evidence: [{ comparison: "close" }, { comparison: "same" }, {}, {}] },
  ]);
  for (let n = 0; n < 300; n++) await matcher.match({ ...ann, zip: String(n) }, 10, 0.5);
  expect(await lookUp()).toEqual(first);
});

test("an empty set matches nothing, and a record with none of the compared fields is an error", async () => {
  expect(await new LiveMatcher().match(ann, 10, 0.5)).toEqual([]);
  await expect(matcherOf([ann, bob]).match({ mail: ann.email }, 10, 0.5)).rejects.toThrow(
    'record has no value in any field that is compared: "name", "email", "phone", "zip"',
  );
});

test("must_match and excluded ids keep records apart", async () => {
  const list = [ann, { ...ann, zip: "10117" }, { ...ann, zip: "" }, ann, bob];
  expect(idsOf(await matcherOf(list).duplicatesOf("0", 0.5)).sort()).toEqual(["1", "2", "3"]);
  const strict = matcherOf(list, { zip: { must_match: true }, later: { type: "date" } });
  expect(idsOf(await strict.duplicatesOf("0", 0.5, (id) => id === "3"))).toEqual(["2"]);
});

test("a column that first appears in a later record is compared", async () => {
  const matcher = matcherOf(records.slice(0, 300));
  await matcher.describeFields();
  matcher.set("new", { ...records[0], employer: "Acme Ltd" });
  expect(await matcher.describeFields()).toContainEqual(expect.objectContaining({ column: "employer" }));
});

test("a restored matcher gives the same matches", async () => {
  const matcher = matcherOf(records);
  const matches = await matcher.match(records[3], 10, 0.01);
  const { texts, learned } = matcher.saved;
  const restored = LiveMatcher.restore({}, texts, JSON.parse(JSON.stringify(learned)));
  expect(await restored.match(records[3], 10, 0.01)).toEqual(matches);
  expect(idsOf(matches)).toContain("3");
});

test("after any changes, a record matches exactly the ids that hold it now", async () => {
  const change = fc.tuple(fc.constantFrom(..."abcd"), fc.constantFrom(ann, bob, undefined));
  await fc.assert(
    fc.asyncProperty(fc.array(change, { minLength: 8, maxLength: 20 }), async (changes) => {
      const matcher = matcherOf(
        records.slice(0, 40).map(({ surname, email, phone }) => ({ name: surname, email, phone })),
      );
      const held = new Map();
      for (const [id, record] of changes) {
        held.set(id, record);
        if (record) matcher.set(id, record);
        else matcher.delete(id);
        const expected = [...held.keys()].filter((key) => held.get(key) === ann);
        expect(idsOf(await matcher.match(ann, 10, 0.5)).sort()).toEqual(expected.sort());
      }
    }),
    { numRuns: 15 },
  );
});

test("no kind of JSON value stops the other records from matching", async () => {
  const wide = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`k${n}`, `v${n}`]));
  const odd = [null, 7, "text", [1, [2]], {}, { "a.b": 1, a: { b: 2 } }, wide, { constructor: "x" }];
  const matcher = matcherOf([ann, { ...ann, name: "Ann Lea" }, bob, ...odd]);
  expect(idsOf(await matcher.duplicatesOf("0", 0.5))).toEqual(["1"]);
  expect(await matcher.duplicatesOf("3", 0.5)).toEqual([]);
  expect(await matcherOf([null, {}]).duplicatesOf("0", 0.5)).toEqual([]);
  expect(await matcherOf([{ a: 1 }, { a: 1 }], { a: { ignore: true } }).duplicatesOf("0", 0.5)).toEqual([]);
});

test("an id that no two records share yet still finds the record that repeats it", async () => {
  const list = records
    .slice(0, 200)
    .map((record, n) => ({ ...record, row: n, member: `M-${7919 * n + 100_003}` }));
  const matcher = matcherOf(list);
  const matchesOf = async (record) => idsOf(await matcher.match(record, 10, 0.5));
  expect(await matcher.describeFields()).toContainEqual(
    expect.objectContaining({ column: "member", used: false }),
  );
  expect(await matchesOf({ member: "m 107922" })).toEqual(["1"]);
  expect(await matchesOf({ member: "M-1" })).toEqual([]);
  await expect(matchesOf({ row: 1 })).rejects.toThrow("no value in any field that is compared");

  const married = { given_name: list[1].given_name, surname: "Quillfeather", member: list[1].member };
  expect(await matchesOf({ ...married, member: "M-1" })).toEqual([]);
  matcher.set("new", married);
  const [found] = await matcher.duplicatesOf("new", 0.5);
  expect(found).toMatchObject({
    id: "1",
    evidence: expect.arrayContaining([{ column: "member", comparison: "same", weight: expect.any(Number) }]),
  });
  expect(await matcher.compare("new", "1", 0.5)).toEqual(found);
  expect(await matcher.duplicatesOf("new", 0.5, (id) => id === "1")).toEqual([]);
  matcher.set("1", { ...list[1], member: "M-2" });
  expect(await matcher.duplicatesOf("new", 0.5)).toEqual([]);
  expect(await matchesOf({ member: "M-2" })).toEqual(["1"]);
});
