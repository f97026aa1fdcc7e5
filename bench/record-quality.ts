/** Measures how well record matching agrees with labelled tables, at the default settings. */

import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { program } from "commander";
import { mean } from "./harness.ts";
import { printHeader, printRow } from "./markdown.ts";
import {
  findAllPairs,
  type JudgedPair,
  measureAccuracy,
  measureComparedShare,
  measureMergedShare,
} from "./record-measures.ts";
import { type RecordSet, readRecordSet, SET_EXTENSION } from "./record-sets.ts";
import { harmlessChanges, withoutDuplicates } from "./record-variants.ts";

interface Flags {
  distinct?: boolean;
  calibration?: boolean;
  robustness?: boolean;
  reuseModel?: boolean;
  compared?: boolean;
}

/** The lowest score of each band. */
const BANDS = [0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99] as const;

/** NaN stands for a figure that does not apply. Its cell is empty, and means leave it out. */
const format = (figure: number) => (Number.isNaN(figure) ? "" : figure.toFixed(4));
const meanOfKnown = (figures: number[]) => mean(figures.filter((figure) => !Number.isNaN(figure)));

/** Returns the set's figures by the title of their column. */
async function measureSet(set: RecordSet, flags: Flags): Promise<Record<string, number>> {
  const { f1, precision, recall, model } = await measureAccuracy(set);
  const figures: Record<string, number> = { F1: f1, Precision: precision, Recall: recall };
  if (flags.distinct) {
    figures["Distinct rows merged"] =
      set.kind === "dedupe" ? await measureMergedShare(withoutDuplicates(set)) : Number.NaN;
  }
  if (flags.robustness) {
    for (const [title, change] of Object.entries(harmlessChanges))
      figures[title] = (await measureAccuracy(change(set))).f1;
  }
  // The model goes through JSON, as it does when a user saves it.
  if (flags.reuseModel)
    figures["Model reused"] = (await measureAccuracy(set, JSON.parse(JSON.stringify(model)))).f1;
  if (flags.compared) figures["True pairs compared"] = await measureComparedShare(set);
  return figures;
}

/** The pooled share is mostly that of the largest sets, so the last column gives each set the same weight. */
function printCalibration(pairsBySet: JudgedPair[][]): void {
  const trueShare = (pairs: JudgedPair[]) => mean(pairs.map(({ isTrue }) => Number(isTrue)));
  printHeader(["Score", "Pairs", "Sets", "Mean score", "Share true, pooled", "Share true, mean of sets"]);
  for (const [band, low] of BANDS.entries()) {
    const high = BANDS[band + 1];
    const bySet = pairsBySet
      .map((pairs) => pairs.filter(({ score }) => score >= low && (high === undefined || score < high)))
      .filter((pairs) => pairs.length > 0);
    const pooled = bySet.flat();
    printRow([
      `${low} to ${high ?? 1}`,
      pooled.length.toLocaleString("en"),
      String(bySet.length),
      ...[mean(pooled.map(({ score }) => score)), trueShare(pooled), mean(bySet.map(trueShare))].map(format),
    ]);
  }
}

program
  .name("npm run bench:records --")
  .argument("<folder>", `a folder of labelled tables, each named NAME${SET_EXTENSION}`)
  .argument("[sets...]", "the names of the sets to measure (default: all)")
  .option("--distinct", "keep one row of each true group, and print the share of rows that are merged")
  .option("--calibration", "print the share of pairs that are true, for each band of scores")
  .option(
    "--robustness",
    "print F1 after shuffling rows, shuffling columns, renaming headers or adding a row id",
  )
  .option("--reuse-model", "print F1 when the learned model is passed back in")
  .option("--compared", "print the share of true pairs that are compared at all")
  .action(async (folder: string, chosen: string[], flags: Flags) => {
    const available = readdirSync(folder)
      .filter((file) => file.endsWith(SET_EXTENSION))
      .map((file) => basename(file, SET_EXTENSION));
    if (available.length === 0) program.error(`${folder} has no ${SET_EXTENSION} files`);
    const unknown = chosen.find((name) => !available.includes(name));
    if (unknown) program.error(`There is no set named ${unknown}. The sets are ${available.join(", ")}`);

    const results: number[][] = [];
    const pairsBySet: JudgedPair[][] = [];
    for (const name of chosen.length > 0 ? chosen : available) {
      const set = readRecordSet(folder, name);
      const figures = await measureSet(set, flags);
      if (results.length === 0) printHeader(["Set", ...Object.keys(figures)]);
      printRow([name, ...Object.values(figures).map(format)]);
      results.push(Object.values(figures));
      if (flags.calibration) pairsBySet.push(await findAllPairs(set, BANDS[0]));
    }
    const means = (results[0] ?? []).map((_, at) =>
      meanOfKnown(results.map((figures) => figures[at] as number)),
    );
    printRow(["Mean", ...means.map(format)]);
    if (flags.calibration) {
      console.log();
      printCalibration(pairsBySet);
    }
  });

await program.parseAsync();
