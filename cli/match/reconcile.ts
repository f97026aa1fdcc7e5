import { reconcileConfig } from "../../shared/match/option-schemas.ts";
import type { ReconcileOptions } from "../../shared/match/options.ts";
import { invalid } from "../../shared/util/errors.ts";
import { type MatchFlags, matchOptions } from "./flags.ts";
import { inputFile } from "./input.ts";
import { prepareOutput } from "./output.ts";
import { runTask } from "./run-task.ts";

interface ReconcileFlags extends MatchFlags {
  format: ReconcileOptions["output_format"];
  columnB?: string[];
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
  const output = await prepareOutput(flags, [pathA, pathB]);
  const options = reconcileConfig.parse({ ...matchOptions(flags), output_format: flags.format });
  const flagsB = {
    ...flags,
    column: flags.columnB ?? flags.column,
    sheet: flags.sheetB ?? flags.sheet,
    headerRow: flags.headerRowB ?? flags.headerRow,
    encoding: flags.encodingB ?? flags.encoding,
  };
  const files = [inputFile(pathA, flags), inputFile(pathB, flagsB, secondFileFlagNames)];
  await runTask({ kind: "reconcile", options }, files, flags, output);
}
