import { describe, expect, test } from "vitest";
import { dedupe, dedupeRecords, reconcile, reconcileRecords } from "../../../shared/match/index.ts";
import { inlineSource } from "../../../shared/match/record-io/object-source.ts";
import { loadRecords } from "../../../shared/match/record-io/record-list.ts";
import { parseJson } from "../../../shared/util/json/parse.ts";
import { contactGroups, contacts } from "../../support/contacts.ts";

const [ann, raj, ann2, , raj2, mia] = contacts;
const score = expect.any(Number);
const sameEmail = expect.arrayContaining([{ column: "email", comparison: "same", weight: score }]);

describe("objects as a table", () => {
  function tableOf(records) {
    const { columns, cellsOf } = loadRecords(inlineSource("data", records));
    return [columns, ...records.map((_, row) => cellsOf(row))];
  }

  test("nested fields get dotted names, arrays are joined, and null is a blank row", () => {
    expect(tableOf([{ to: { name: "Ann" }, tags: ["a", null, 1] }, null, { to: null, ok: false }])).toEqual([
      ["to.name", "tags", "ok"],
      ["Ann", "a, 1", null],
      [null, null, null],
      [null, null, "false"],
    ]);
  });

  test("exact numbers keep their text, and __proto__ is an ordinary column", () => {
    expect(tableOf(parseJson('[{"n": 9007199254740993, "price": 1.50, "__proto__": "x"}]'))).toEqual([
      ["n", "price", "__proto__"],
      ["9007199254740993", "1.50", "x"],
    ]);
  });

  test("values that JSON lacks are read as the API would receive them", () => {
    expect(tableOf([{ at: new Date(0), big: 2n ** 64n, none: undefined, nan: Number.NaN }])[1]).toEqual([
      "1970-01-01T00:00:00.000Z",
      "18446744073709551616",
      null,
      null,
    ]);
  });
});

test.each([
  [
    "index_pairs",
    [
      [0, 2, score],
      [1, 4, score],
    ],
  ],
  [
    "string_pairs",
    [
      [ann, ann2, score],
      [raj, raj2, score],
    ],
  ],
  ["deduped_indices", [0, 1, 3, 5]],
  ["deduped_strings", [ann, raj, null, mia]],
  ["membership_map", contactGroups],
])("dedupe gives %s with records in place of strings", async (output_format, expected) => {
  expect(await dedupe(contacts, { output_format })).toEqual(expected);
});

test("explain adds evidence to each match, and null where there is no match", async () => {
  expect((await dedupe(contacts, { explain: true }))[1]).toEqual([1, 4, score, sameEmail]);
  const rows = await dedupe(contacts, { explain: true, output_format: "row_annotations" });
  expect(rows[0].evidence).toBeNull();
  expect(rows[2]).toEqual({
    index: 2,
    original_string: ann2,
    rep_index: 0,
    rep_string: ann,
    similarity_to_rep: score,
    evidence: sameEmail,
  });
  const table = await reconcile([mia, ann, raj], [raj2, ann2], { explain: true });
  expect(table).toMatchObject([
    { text_a: mia, matched: false, text_b: null, evidence: null, threshold: 0.5 },
    { text_a: ann, index_b: 1, text_b: ann2, evidence: sameEmail },
    { text_a: raj, index_b: 0, text_b: raj2, evidence: sameEmail },
  ]);
  const phones = table.map(({ evidence }) => evidence?.find(({ column }) => column === "phone").comparison);
  expect(phones).toEqual([undefined, "blank", "same"]);
});

describe("merged_records", () => {
  const merge = async (rows, keep) => {
    const same = rows.slice(1).map((_, row) => [0, row + 1]);
    return (await dedupe(rows, { output_format: "merged_records", decisions: { same }, keep }))[0].record;
  };

  test("fills blanks and placeholders, keeps the nested shape, and changes no input", async () => {
    const before = structuredClone(contacts);
    expect(await dedupe(contacts, { output_format: "merged_records", keep: "first" })).toEqual([
      {
        record: { ...ann, phone: "503-555-0100", address: { city: "Portland", zip: 97209 }, vip: true },
        indices: [0, 2],
      },
      { record: raj, indices: [1, 4] },
      { record: null, indices: [3] },
      { record: mia, indices: [5] },
    ]);
    expect(contacts).toEqual(before);
  });

  const versions = [
    { name: "A", city: "York", zip: "-", seen: "31/01/2024", at: 5 },
    { name: "B", city: "Hull", zip: "HU1", seen: "unknown", at: 10, tags: ["x"] },
    { name: "C", city: null, zip: "", seen: "01/02/2024", at: 9 },
  ];

  test.each([
    [undefined, { ...versions[1], seen: "31/01/2024" }],
    ["first", { ...versions[0], zip: "HU1", tags: ["x"] }],
    ["newest:seen", { ...versions[2], city: "York", zip: "HU1", tags: ["x"] }],
    ["newest:at", { ...versions[1], seen: "01/02/2024" }],
  ])("with keep %s, each blank comes from the next best row", async (keep, expected) => {
    expect(await merge(versions, keep)).toEqual(expected);
  });

  test("rejects a newest column that cannot be put in order", async () => {
    await expect(merge(versions, "newest:city")).rejects.toThrow('by "city". It needs dates or numbers');
    await expect(merge([{ on: "01/02/2024" }, { on: "02/01/2024" }], "newest:on")).rejects.toThrow(
      /by "on".*day or the month/,
    );
  });

  test("never replaces a value with one of another shape, and can fill __proto__", async () => {
    const rows = JSON.parse('[{"a": "flat", "b": {"c": 0}}, {"a": {"x": 1}, "b": "flat", "__proto__": "p"}]');
    expect(JSON.stringify(await merge(rows, "first"))).toBe('{"a":"flat","b":{"c":0},"__proto__":"p"}');
  });
});

test("dedupeRecords and reconcileRecords also give the fields, and a model that can be used again", async () => {
  const { response_data, fields, model } = await dedupeRecords(contacts, {
    fields: { vip: { ignore: true } },
  });
  expect(fields).toContainEqual({ column: "email", type: "email", used: true, weight: score });
  expect(fields).toContainEqual(expect.objectContaining({ column: "vip", used: false }));
  const saved = JSON.parse(JSON.stringify(model));
  const again = await dedupeRecords(contacts, { model: saved });
  expect(again.model).toEqual(model);
  expect(again.response_data.map(([a, b]) => [a, b])).toEqual(response_data.map(([a, b]) => [a, b]));
  expect(await reconcileRecords([ann], [raj, ann2], { output_format: "index_pairs" })).toMatchObject({
    response_data: [[0, 1, score]],
    fields: expect.arrayContaining([expect.objectContaining({ column: "name", b: ["name"] })]),
  });
});

test("options for a column named __proto__ are obeyed", async () => {
  const rows = JSON.parse('[{"name": "Ann Lee", "__proto__": "a"}, {"name": "Ann Lee", "__proto__": "b"}]');
  const fields = JSON.parse('{"__proto__": {"ignore": true}}');
  expect((await dedupeRecords(rows, { fields })).fields).toMatchObject([
    { column: "name", used: true },
    { column: "__proto__", used: false },
  ]);
});

test("with the records scorer, strings are a table of one column", async () => {
  const config = { scorer: "records", output_format: "merged_records" };
  expect(await dedupe(["Ann Lee", 7, "ANN LEE"], config)).toEqual([
    { record: "Ann Lee", indices: [0, 2] },
    { record: "7", indices: [1] },
  ]);
});

test("an empty list is not an error, whatever the options name", async () => {
  const config = {
    output_format: "merged_records",
    keep: "newest:at",
    fields: { zip: { must_match: true } },
  };
  expect(await dedupe([], config)).toEqual([]);
  expect(await reconcile([ann], [])).toMatchObject([{ matched: false }]);
});

const cyclic = { name: "a" };
cyclic.self = cyclic;
const wide = Object.fromEntries(Array.from({ length: 201 }, (_, n) => [`c${n}`, n]));

test.each([
  [[ann, "Ann"], {}, "data[1]", "Strings and objects cannot be mixed"],
  [[null, "Ann", ann], {}, "data[2]", "Strings and objects cannot be mixed"],
  [[["Ann"]], {}, "data[0]", "got an array"],
  [[ann, cyclic], {}, undefined, "data[1] is nested too deeply, or contains itself"],
  [[{ "a.b": 1, a: { b: 2 } }], {}, undefined, 'data[0] has two fields that are both the column "a.b"'],
  [[{ ["x".repeat(1001)]: 1 }], {}, undefined, "data[0] has a field whose name is longer than 1000"],
  [Array.from({ length: 2001 }, (_, n) => ({ [n]: 1 })), {}, undefined, "data[2000] takes the table past"],
  [[wide], {}, "data", "201 columns to compare, and the limit is 200"],
  [[ann], { scorer: "weighted" }, "config.scorer", "data holds objects"],
  [[ann], { fields: { name: { type: "nom" } } }, "config.fields.name.type", '"given_name"'],
  [[ann], { fields: { name: { mustMatch: true } } }, "config.fields.name.mustMatch", "nearest is must_match"],
  [[ann], { fields: { nam: { ignore: true } } }, "config.fields.nam", 'the nearest is "name"'],
  [[ann], { decisions: { same: [[0]] } }, "config.decisions.same[0]", "a pair of rows"],
  [[ann], { decisions: { same: [[0, "1"]] } }, "config.decisions.same[0][1]", "the index of a row"],
  [[ann], { decisions: { same: [[0, 1]] } }, "config.decisions.same[0]", "names row 1"],
  [[ann], { model: { format: 1 } }, "config.model", "model of an earlier response"],
  [[ann], { clustering: "connected" }, "config.clustering", "only for the string scorers"],
  [[ann], { use_token_sort: true }, "config.use_token_sort", "only for the string scorers"],
  [[ann], { to_lowercase: false }, "config.to_lowercase", "cannot be turned off"],
  [[ann], { one_to_one: true }, "config.one_to_one", "only for reconcile"],
  [[ann], { keep: "first" }, "config.keep", "only for the format merged_records"],
  [[ann], { keep: "newest", output_format: "merged_records" }, "config.keep", "newest:COLUMN"],
  [[ann], { keep: "newest:emial", output_format: "merged_records" }, "config.keep", 'nearest is "email"'],
  [[ann], { explain: true, output_format: "membership_map" }, "config.explain", "row_annotations"],
  [["Ann"], { explain: true }, "config.explain", "only for matching records"],
  [["Ann"], { scorer: "trigram", fields: {} }, "config.fields", "only for matching records"],
  [["Ann"], { output_format: "merged_records" }, "config.output_format", "only for matching records"],
])("bad input is rejected with its cause (%#)", async (data, config, path, message) => {
  await expect(dedupe(data, config)).rejects.toMatchObject({
    path,
    message: expect.stringContaining(message),
  });
});

test("objects against strings need the scorer to be named", async () => {
  const lists = [[{ name: "Ann Lee" }], ["Raj Patel", "Ann Lee"]];
  await expect(reconcile(...lists)).rejects.toMatchObject({ path: "data_b" });
  expect(await reconcile(...lists, { scorer: "records" })).toMatchObject([{ text_b: "Ann Lee" }]);
  await expect(dedupeRecords(["a"], { scorer: "trigram" })).rejects.toMatchObject({ path: "config.scorer" });
});

describe("spreadsheet errors", () => {
  const evidenceFor = async (cell, type) => {
    const row = { email: "ann@example.com", other: cell };
    const config = { explain: true, fields: { other: { type } } };
    const [{ evidence }] = await reconcile([row], [row, { email: "raj@example.org", other: "7" }], config);
    return evidence.find(({ column }) => column === "other").comparison;
  };

  test.each(["name", "phone", "number", "date", "email"])(
    "are blanks in a column of the type %s",
    async (type) => {
      for (const cell of ["#DIV/0!", "#REF!", " #value! ", "#NAME?"])
        expect(await evidenceFor(cell, type)).toBe("blank");
    },
  );

  test("their words are real values", async () => {
    for (const cell of ["Value", "name", "#name", "REF!"])
      expect(await evidenceFor(cell, "name")).toBe("same");
  });

  test("are filled in a merged record", async () => {
    const rows = ["#REF!", "York"].map((city) => ({ name: "Ann Lee", email: "ann@example.com", city }));
    const [{ record }] = await dedupe(rows, { output_format: "merged_records", keep: "first" });
    expect(record).toEqual(rows[1]);
  });
});

test("an empty object is a blank that a merge can fill", async () => {
  const rows = [{}, { city: "York" }].map((to) => ({ name: "Ann Lee", email: "ann@example.com", to }));
  const [{ record }] = await dedupe(rows, { output_format: "merged_records", keep: "first" });
  expect(record).toEqual(rows[1]);
});

test("one to one, each record gets its identical copy, and the others follow in order", async () => {
  const [a, b] = [
    ["ann lee", "Ann Lee", "ANN LEE", "Ann Lee"],
    ["Ann LEE", "ANN LEE", "Ann Lee"],
  ].map((names) => names.map((name) => ({ name, email: "ann@example.com" })));
  expect(await reconcile(a, b, { one_to_one: true, output_format: "index_pairs" })).toEqual([
    [0, 0, score],
    [1, 2, score],
    [2, 1, score],
  ]);
});
