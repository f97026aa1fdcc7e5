/**
 * Measures how well each scorer agrees with labelled data. Prints its best F1 score, and the threshold that
 * gives it. Then prints how many matches are right, and how many are found, at the high thresholds that people
 * merge at.
 */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { program } from "commander";
import { dedupe, reconcile } from "../shared/match/index.ts";
import { scorers } from "../shared/match/options.ts";
import { mean } from "./harness.ts";
import { printHeader, printRow } from "./markdown.ts";
import { countPairs } from "./record-sets.ts";

type LabelledSet =
  | { kind: "dedupe"; data: string[]; cluster: unknown[] }
  | { kind: "reconcile"; a: string[]; b: string[]; matches: [number, number][] };

/** Thresholds below this are never the best, and would only cost time. */
const MIN_THRESHOLD = 0.1;

const HIGH_THRESHOLDS = [0.85, 0.95, 1];

type Scorer = (typeof scorers)[number];

/** The pairs that were found, whether each is true, and the number of true pairs that there are to find. */
type Findings = Parameters<typeof bestF1>;

async function findPairs(
  set: LabelledSet,
  options: { scorer: Scorer; similarity_threshold: number; numbers_must_match?: boolean },
): Promise<Findings> {
  const config = { ...options, to_lowercase: true, remove_punctuation: true };
  if (set.kind === "dedupe")
    return [
      await dedupe(set.data, config),
      (i, j) => set.cluster[i] === set.cluster[j],
      countPairs(set.cluster),
    ];
  const truth = new Set(set.matches.map(String));
  const found = await reconcile(set.a, set.b, { ...config, output_format: "index_pairs" });
  return [found, (i, j) => truth.has(`${i},${j}`), new Set(set.matches.map(([i]) => i)).size];
}

async function bestF1Cell(sets: LabelledSet[], scorer: Scorer): Promise<string> {
  const results = [];
  for (const set of sets)
    results.push(bestF1(...(await findPairs(set, { scorer, similarity_threshold: MIN_THRESHOLD }))));
  return `${mean(results.map(({ f1 }) => f1)).toFixed(3)} at ${mean(results.map(({ threshold }) => threshold)).toFixed(2)}`;
}

/** Returns the precision and, in brackets, the recall. The pairs of a family's sets are counted together. */
async function precisionCell(sets: LabelledSet[], options: Parameters<typeof findPairs>[1]): Promise<string> {
  const total = { found: 0, right: 0, expected: 0 };
  for (const set of sets) {
    const [pairs, isTrue, expectedCount] = await findPairs(set, options);
    total.found += pairs.length;
    total.right += pairs.filter(([i, j]) => isTrue(i, j)).length;
    total.expected += expectedCount;
  }
  const percent = (whole: number) => `${((100 * total.right) / whole).toFixed(1)}%`;
  return total.found === 0 ? "No matches" : `${percent(total.found)} (${percent(total.expected)})`;
}

type Column = [title: string, cellOf: (sets: LabelledSet[]) => Promise<string>];

async function printTable(families: Map<string, LabelledSet[]>, columns: Column[]) {
  printHeader(["Set", ...columns.map(([title]) => title)]);
  for (const [family, sets] of families) {
    const cells = [];
    for (const [, cellOf] of columns) cells.push(await cellOf(sets));
    printRow([sets.length > 1 ? `${family}, ${sets.length} sets` : family, ...cells]);
  }
  console.log();
}

function precisionColumn(scorer: Scorer, similarity_threshold: number, numbers_must_match = false): Column {
  return [
    `${scorer} at ${similarity_threshold}${numbers_must_match ? ", numbers must match" : ""}`,
    (sets) => precisionCell(sets, { scorer, similarity_threshold, numbers_must_match }),
  ];
}

function bestF1(
  pairs: [number, number, number][],
  isTrue: (i: number, j: number) => boolean,
  expectedCount: number,
) {
  pairs.sort((a, b) => b[2] - a[2]);
  let best = { f1: 0, threshold: 1 };
  let truePositives = 0;
  for (const [index, [i, j, score]] of pairs.entries()) {
    truePositives += Number(isTrue(i, j));
    const f1 = (2 * truePositives) / (index + 1 + expectedCount);
    if (pairs[index + 1]?.[2] !== score && f1 > best.f1) best = { f1, threshold: score };
  }
  return best;
}

program
  .name("npm run bench:quality --")
  .argument(
    "<folder>",
    "a folder of labelled sets, each named NAME.json.gz. Sets named FAMILY_Member are averaged by family",
  )
  .action(async (folder: string) => {
    const files = readdirSync(folder).filter((file) => file.endsWith(".json.gz"));
    const families = new Map<string, LabelledSet[]>();
    for (const file of files) {
      const family = file.replace(/(_[A-Z]\w+)?\.json\.gz$/, "");
      const set = JSON.parse(gunzipSync(readFileSync(join(folder, file))).toString());
      families.set(family, [...(families.get(family) ?? []), set]);
    }
    await printTable(
      families,
      scorers.map((scorer) => [scorer, (sets) => bestF1Cell(sets, scorer)]),
    );
    await printTable(families, [
      ...HIGH_THRESHOLDS.map((threshold) => precisionColumn("trigram", threshold)),
      precisionColumn("trigram", 0.85, true),
      precisionColumn("weighted", 0.85),
      precisionColumn("levenshtein", 0.85),
    ]);
  });

await program.parseAsync();
