import { expect, test } from "vitest";
import { reconcile } from "../../shared/match/reconcile.ts";

test("each row gets its best match, and a row with none appears once", async () => {
  expect(await reconcile(["Microsoft", null], ["Micsrosoft", "Microsoft", "Microsoft"])).toEqual([
    {
      index_a: 0,
      text_a: "Microsoft",
      matched: true,
      index_b: 1,
      text_b: "Microsoft",
      score: 1,
      threshold: 0.85,
    },
    { index_a: 1, text_a: null, matched: false, index_b: null, text_b: null, score: null, threshold: 0.85 },
  ]);
});

test("rows of one list never match each other", async () => {
  expect(await reconcile(["a", "a"], ["b", "b"], { output_format: "index_pairs" })).toEqual([]);
});

test.each([
  ["data_a[1]", ["a", "a".repeat(10_001)], ["b"]],
  ["data_b[0]", ["a"], ["b".repeat(10_001)]],
])("a row that is too long is named as %s", async (path, a, b) => {
  await expect(reconcile(a, b)).rejects.toMatchObject({ code: "invalid_request", path });
});

test("50,000 copies on each side get their best match, but all their pairs are rejected", async () => {
  const rows = Array(50_000).fill("Acme");
  expect(await reconcile(rows, rows, { output_format: "index_pairs" })).toEqual(
    rows.map((_, at) => [at, 0, 1]),
  );
  await expect(reconcile(rows, rows, { top_k: "all" })).rejects.toMatchObject({ code: "too_large" });
});

test("exactly maxPairs matches are allowed", async () => {
  const call = (maxPairs) => reconcile(["a", "a"], ["a", "a", "a"], { top_k: 2 }, { maxPairs });
  expect(await call(4)).toHaveLength(4);
  await expect(call(3)).rejects.toMatchObject({ code: "too_large" });
});
