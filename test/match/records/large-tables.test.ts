import { expect, test } from "vitest";
import { generatePeople } from "../../../bench/people.ts";
import { dedupe, dedupeRecords, reconcile } from "../../../shared/match/index.ts";
import { asRecords, f1, groupsOf } from "./support.ts";

const { records, clusters } = asRecords(generatePeople(3000, 7));
const isFirstOfGroup = (_, row) => clusters.indexOf(clusters[row]) === row;

test("people with typos, moves and households are grouped correctly", async () => {
  expect(f1(await groupsOf(records), clusters)).toBeGreaterThan(0.94);
});

test("a table with no duplicates has hardly any groups", async () => {
  const groups = await groupsOf(records.filter(isFirstOfGroup));
  expect(groups.filter((group, row) => group !== row).length / groups.length).toBeLessThan(0.01);
});

test("headers, row numbers and columns that have nothing to do with identity make little difference", async () => {
  const topics = [
    "call back",
    "wants a quote",
    "paid late",
    "met at the fair",
    "no answer",
    "asked for a refund",
  ];
  const cluttered = records.map((record, row) => ({
    ...Object.fromEntries(
      Object.values(record)
        .map((value, at) => [`c${at}`, value])
        .reverse(),
    ),
    c20: row,
    c21: `${topics[row % 6]} ${topics[(row * row) % 5]}`,
    c22: ((row * 7919) % 100_000) / 100,
  }));
  expect(f1(await groupsOf(cluttered), clusters)).toBeGreaterThan(0.92);
});

test("the result and the model are the same on any number of threads", async () => {
  const [one, three] = await Promise.all(
    [1, 3].map((threads) => dedupeRecords(records, { explain: true }, { threads })),
  );
  expect(one.response_data.length).toBeGreaterThan(500);
  expect(three).toEqual(one);
});

test("with a saved model, a pair has the same score in any table", async () => {
  const model = JSON.parse(JSON.stringify((await dedupeRecords(records)).model));
  const pairs = (await dedupe(records, { model, similarity_threshold: 0.05 })).toSorted(
    (x, y) => x[2] - y[2],
  );
  for (const [a, b, score] of pairs.filter((_, at) => at % Math.ceil(pairs.length / 12) === 0)) {
    const alone = await dedupe([records[a], records[b]], { model, similarity_threshold: 0.01 });
    expect(alone).toEqual([[0, 1, score]]);
  }
});

test("likely pairs are true more often than unlikely ones", async () => {
  const pairs = await dedupe(records, { similarity_threshold: 0.02 });
  const shareTrue = (low, high) => {
    const band = pairs.filter(([, , score]) => score >= low && score <= high);
    return band.filter(([a, b]) => clusters[a] === clusters[b]).length / band.length;
  };
  expect(shareTrue(0.9, 1)).toBeGreaterThan(0.95);
  expect(shareTrue(0, 0.3)).toBeLessThan(0.35);
});

test("many rows of the first table can match one row of the second", async () => {
  const customers = records.filter(isFirstOfGroup);
  const customerOf = new Map(clusters.filter(isFirstOfGroup).map((cluster, at) => [cluster, at]));
  const matches = await reconcile(records, customers, { output_format: "index_pairs" });
  const right = matches.filter(([a, b]) => customerOf.get(clusters[a]) === b).length;
  expect(right / records.length).toBeGreaterThan(0.98);
});

test("identical rows are one group, however many there are", async () => {
  expect(new Set(await groupsOf(Array(20_000).fill(records[0])))).toEqual(new Set([0]));
});

test("hundreds of variants of one row are one group", async () => {
  const person = {
    ...records[0],
    given_name: "Wilhelmina",
    surname: "Featherstonehaugh",
    email: "wf@example.com",
  };
  const typo = (text, n) => text.slice(0, n % text.length) + "qxz"[n % 3] + text.slice((n % text.length) + 1);
  const variants = Array.from({ length: 300 }, (_, n) => ({
    ...person,
    given_name: typo(person.given_name, n),
    surname: typo(person.surname, Math.floor(n / 7)),
  }));
  const groups = await groupsOf([...variants, ...records.slice(1)]);
  expect(new Set(groups.slice(0, 300))).toEqual(new Set([0]));
});

test("identical rows that hold only a common value are not duplicates", async () => {
  const vague = { city: records[0].city };
  const groups = await groupsOf([
    vague,
    vague,
    ...records.map((record, row) => (row % 3 ? record : { ...record, ...vague })),
  ]);
  expect(groups.slice(0, 2)).toEqual([0, 1]);
});

test("a catalogue of sizes and colours has no duplicates", async () => {
  const catalogue = records.slice(0, 40).flatMap(({ surname, city }, product) =>
    ["S", "M", "L", "XL"].flatMap((c2) =>
      ["Red", "Navy", "Black"].map((c3) => ({
        c1: `${surname} ${city} jacket`,
        c2,
        c3,
        c4: `${20 + product}.99`,
      })),
    ),
  );
  expect(new Set(await groupsOf(catalogue)).size).toBe(catalogue.length);
});

test("where couples share everything but a given name, only the true duplicates match", async () => {
  const adults = records
    .filter(isFirstOfGroup)
    .filter(({ email, given_name }) => email.includes("@") && given_name.length > 4)
    .slice(0, 200)
    .map(({ date_of_birth, ...rest }) => rest);
  const partners = adults.map((adult) => ({ ...adult, given_name: "Xiomara" }));
  const repeats = adults.slice(0, 15).map((adult) => ({ ...adult, phone: "" }));
  const groups = await groupsOf([...adults, ...partners, ...repeats]);
  expect(groups.slice(200, 400).filter((group) => group < 200)).toEqual([]);
  expect(groups.slice(400)).toEqual(groups.slice(0, 15));
});

test("a table that is large enough to skip long lists and unlikely pairs loses neither small nor large groups", async () => {
  const large = asRecords(generatePeople(24_000, 3));
  const regular = { ...large.records[0], given_name: "Wilhelmina", email: "wf@example.com" };
  const orders = Array.from({ length: 100 }, (_, n) => ({
    ...regular,
    phone: `07700 ${100_003 + 7919 * n}`,
  }));
  const groups = await groupsOf([...orders, ...large.records.slice(1)]);
  expect(new Set(groups.slice(0, 100))).toEqual(new Set([0]));
  expect(f1(groups.slice(100), large.clusters.slice(1))).toBeGreaterThan(0.96);
});
