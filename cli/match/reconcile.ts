import { type CheckedConfig, reconcileConfig } from "../../shared/match/option-schemas.ts";
import { invalid } from "../../shared/util/errors.ts";
import { inputPathsOf, type MatchFlags, matchOptions } from "./flags.ts";
import { inputFile } from "./input.ts";
import { prepareOutput } from "./output.ts";
import { runTask } from "./run-task.ts";

interface ReconcileFlags extends MatchFlags {
  sheetB?: string;
  headerRowB?: string;
  encodingB?: string;
}

const secondFileFlagNames = {
  columns: "--column-b",
  sheet: "--sheet-b",
  headerRow: "--header-row-b",
  encoding: "--encoding-b",
};

export async function reconcileFiles(pathA: string, pathB: string, flags: ReconcileFlags): Promise<void> {
  if (pathA === "-" && pathB === "-") throw invalid("only one of the two files can be standard input");
  const output = await prepareOutput(flags, inputPathsOf([pathA, pathB], flags));
  const config = reconcileConfigOf(flags);
  const flagsB = {
    ...flags,
    column: flags.columnB ?? flags.column,
    sheet: flags.sheetB ?? flags.sheet,
    headerRow: flags.headerRowB ?? flags.headerRow,
    encoding: flags.encodingB ?? flags.encoding,
  };
  const files = [inputFile(pathA, flags), inputFile(pathB, flagsB, secondFileFlagNames)];
  await runTask({ kind: "reconcile", config, flags, output }, files);
}

export function reconcileConfigOf(flags: MatchFlags): CheckedConfig {
  return reconcileConfig.parse({
    ...matchOptions(flags),
    one_to_one: flags.oneToOne,
    output_format: flags.format,
  });
}
