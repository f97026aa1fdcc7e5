import { describe, expect, test } from "vitest";
import { dedupe } from "../../shared/match/dedupe.ts";
import { runMatchTask } from "../../shared/match/local-join.ts";
import { clusterings, dedupeDefaults, scorers } from "../../shared/match/options.ts";

const chain = ["Maria", "Marie", "Carie"];
const membership = { output_format: "membership_map", similarity_threshold: 0.75 };

test("a row never joins a representative that it does not match", async () => {
  expect(await dedupe(chain, membership)).toEqual([0, 0, 2]);
});

test("a later copy joins a better representative that comes after the first copy", async () => {
  const rows = ["abcdefxy", "abcdefgh", "zbcdefgh", "abcdefgh"];
  expect(await dedupe(rows, { ...membership, scorer: "levenshtein" })).toEqual([0, 0, 2, 2]);
});

test("a connected row shows its true score, though it is below the threshold", async () => {
  const annotations = await dedupe(chain, {
    ...membership,
    clustering: "connected",
    output_format: "row_annotations",
  });
  expect(annotations.map((row) => [row.rep_index, row.similarity_to_rep])).toEqual([
    [0, 1],
    [0, 0.8],
    [0, 0.3333],
  ]);
});

describe.each(clusterings)("%s clustering", (clustering) => {
  test("puts each empty row in a separate group", async () => {
    const options = { clustering, output_format: "deduped_strings" };
    expect(await dedupe(["", "", null, "a", "a"], options)).toEqual(["", "", null, "a"]);
  });

  test("groups 50,000 copies", async () => {
    const options = { ...dedupeDefaults, clustering, output_format: "membership_map" };
    const { representatives, scores } = await runMatchTask(
      { kind: "dedupe", options },
      { data: Array(50_000).fill("Acme") },
    );
    expect([new Set(representatives), new Set(scores)]).toEqual([new Set([0]), new Set([1])]);
  });

  test.each(scorers)("groups rows with 200 million pairs between them, by %s", async (scorer) => {
    const rows = Array.from({ length: 20_000 }, (_, at) => `Customer ${String.fromCodePoint(0x4e00 + at)}`);
    const options = { scorer, clustering, similarity_threshold: 0.05, output_format: "deduped_indices" };
    expect(await dedupe(rows, options)).toEqual([0]);
  });
});
