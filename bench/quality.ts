/**
 * Measures how well each scorer agrees with labelled data. Prints its best F1 score, and the threshold that
 * gives it.
 */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { program } from "commander";
import { dedupe, reconcile } from "../shared/match/index.ts";
import { scorers } from "../shared/match/options.ts";
import { mean } from "./harness.ts";
import { countPairs } from "./record-sets.ts";

type LabelledSet =
  | { kind: "dedupe"; data: string[]; cluster: unknown[] }
  | { kind: "reconcile"; a: string[]; b: string[]; matches: [number, number][] };

/** Thresholds below this are never the best, and would only cost time. */
const MIN_THRESHOLD = 0.1;

async function evaluate(set: LabelledSet, scorer: (typeof scorers)[number]) {
  const config = {
    scorer,
    similarity_threshold: MIN_THRESHOLD,
    to_lowercase: true,
    remove_punctuation: true,
  };
  if (set.kind === "dedupe") {
    const truePairs = countPairs(set.cluster);
    return bestF1(await dedupe(set.data, config), (i, j) => set.cluster[i] === set.cluster[j], truePairs);
  }
  const truth = new Set(set.matches.map(String));
  const found = await reconcile(set.a, set.b, { ...config, output_format: "index_pairs" });
  return bestF1(found, (i, j) => truth.has(`${i},${j}`), new Set(set.matches.map(([i]) => i)).size);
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
    console.log(`| Set | ${scorers.join(" | ")} |\n|---|${"---|".repeat(scorers.length)}`);
    for (const [family, members] of Map.groupBy(files, (file) =>
      file.replace(/(_[A-Z]\w+)?\.json\.gz$/, ""),
    )) {
      const sets: LabelledSet[] = members.map((file) =>
        JSON.parse(gunzipSync(readFileSync(join(folder, file))).toString()),
      );
      const cells = [];
      for (const scorer of scorers) {
        const results = [];
        for (const set of sets) results.push(await evaluate(set, scorer));
        cells.push(
          `${mean(results.map(({ f1 }) => f1)).toFixed(3)} at ${mean(results.map(({ threshold }) => threshold)).toFixed(2)}`,
        );
      }
      console.log(`| ${family}${sets.length > 1 ? `, mean of ${sets.length}` : ""} | ${cells.join(" | ")} |`);
    }
  });

await program.parseAsync();
