import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";

const { api } = useShoal();
const dedupe = async (body, path = "/dedupe") => ok(await api.post(path, body));

test.each(["/dedupe", "/dedupe/"])("%s returns index pairs by default", async (path) => {
  expect(await dedupe({ data: ["Microsoft", null, "Apple", "Micsrosoft"] }, path)).toEqual({
    status: "success",
    response_data: [[0, 3, 0.9]],
  });
});

test("string pairs show the original text", async () => {
  const config = {
    to_lowercase: true,
    remove_punctuation: true,
    use_token_sort: true,
    output_format: "string_pairs",
  };
  expect((await dedupe({ data: ["appLE", "Apple Inc."], config })).response_data).toEqual([
    ["appLE", "Apple Inc.", 0.7906],
  ]);
});

test("a number is matched as its text, and a threshold may be written as 1.0", async () => {
  const body =
    '{"data":[9007199254740993,"9007199254740993",9007199254740992],"config":{"similarity_threshold":1.0}}';
  expect((await dedupe(body)).response_data).toEqual([[0, 1, 1]]);
});

test.each([
  [
    { data: ["a"], config: { similarity_threshold: 85 } },
    "config.similarity_threshold",
    "did you mean 0.85?",
  ],
  [{ data: ["a"], config: { threshold: 0.8 } }, "config.threshold", "the nearest is similarity_threshold"],
  [{ data: ["a"], config: { top_k: 0 } }, "config.top_k", 'a positive whole number or "all", got 0'],
  [{ data: ["a", {}] }, "data[1]", "a string, a number or null, got an object"],
  [{ data: ["a", "x".repeat(10_001)] }, "data[1]", "10,000"],
  [{}, "data", "data is required"],
])("bad input is rejected with the name of the field (%#)", async (body, path, message) => {
  expect(expectError(await api.post("/dedupe", body), 400)).toMatchObject({
    path,
    message: expect.stringContaining(message),
  });
});

describe("the flat form", () => {
  const data = JSON.stringify(["Apple Inc.", "APPLE", "Pear"]);
  const multipart = (fields) => {
    const form = new FormData();
    for (const [name, value] of Object.entries(fields)) form.set(name, value);
    return form;
  };
  const ways = {
    "a query string": (fields) => api.post(`/dedupe?${new URLSearchParams(fields)}`),
    "a form body": (fields) => api.post("/dedupe", String(new URLSearchParams(fields))),
    "a multipart body": (fields) => api.post("/dedupe", multipart(fields)),
    "JSON whose data is a string": (fields) => api.post("/dedupe", fields),
    "a query string together with a body": ({ data, ...options }) =>
      api.post(`/dedupe?${new URLSearchParams(options)}`, { data }),
  };

  test.each(Object.entries(ways))(
    "in %s has its own defaults, and reads options from text",
    async (_way, send) => {
      expect(ok(await send({ data })).response_data).toEqual([["Apple Inc.", "APPLE", 1]]);
      const options = {
        strip_company_suffixes: "False",
        similarity_threshold: ".6",
        top_n: "1",
        output_format: "index_pairs",
      };
      expect(ok(await send({ data, ...options })).response_data).toEqual([[0, 1, 0.6547]]);
      expect(expectError(await send({ data, to_lowercase: "yes" }), 400).path).toBe("to_lowercase");
      expect(expectError(await send({ data: "Apple,Pear" }), 400).message).toContain(
        "data is not valid JSON",
      );
    },
  );

  test("rejects bytes that are not UTF-8, which would make different names look the same", async () => {
    expect(expectError(await api.post("/dedupe", 'data=["M%FCller","M%F6ller"]'), 400).message).toContain(
      "%FC",
    );
  });

  test("cannot be mixed with config", async () => {
    expect(expectError(await api.post("/dedupe", { data, config: {} }), 400).path).toBe("config");
    expectError(await api.post("/dedupe?to_lowercase=true", { data: [], config: {} }), 400);
    expect(expectError(await api.post("/dedupe", { data: [], top_k: 1 }), 400).message).toBe(
      "top_k goes inside config",
    );
  });
});

test.each([
  ["representative", [0, 0, 2]],
  ["connected", [0, 0, 0]],
])("%s clustering", async (clustering, expected) => {
  const config = { clustering, similarity_threshold: 0.75, output_format: "membership_map" };
  expect((await dedupe({ data: ["Maria", "Marie", "Carie"], config })).response_data).toEqual(expected);
});

test("reconcile returns a flat table with each row's best match, or more with top_n", async () => {
  const lists = { data_a: ["Microsoft", "Pear"], data_b: ["Micsrosoft", "Microsoft"] };
  expect(ok(await api.post("/reconcile", lists)).response_data).toEqual([
    {
      index_a: 0,
      text_a: "Microsoft",
      matched: true,
      index_b: 1,
      text_b: "Microsoft",
      score: 1,
      threshold: 0.85,
    },
    { index_a: 1, text_a: "Pear", matched: false, index_b: null, text_b: null, score: null, threshold: 0.85 },
  ]);
  const config = { top_n: "all", output_format: "index_pairs" };
  expect(ok(await api.post("/reconcile", { ...lists, config })).response_data).toEqual([
    [0, 1, 1],
    [0, 0, 0.9],
  ]);
  expect(
    expectError(await api.post("/reconcile", { ...lists, config: { ...config, top_k: 1 } }), 400).path,
  ).toBe("config.top_n");
});

test("similarity search returns the nearest items and the settings that it used", async () => {
  const request = {
    searchTerm: "example search",
    items: ["example text", "other", "sample search"],
    maxResults: 2,
  };
  expect(ok(await api.post("/similarity-search", request))).toEqual({
    searchTerm: "example search",
    results: [
      { item: "sample search", distance: 2 },
      { item: "example text", distance: 5 },
    ],
    config: { useSmartExtraction: false, excludePatterns: [], splitValue: "", maxResults: 2 },
  });
  for (const items of [[], [null], "a", ["x".repeat(10_001)]]) {
    expect(expectError(await api.post("/similarity-search", { ...request, items }), 400).path).toMatch(
      /^items/,
    );
  }
});
