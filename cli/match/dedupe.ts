import { type CheckedConfig, dedupeConfig, dedupeOptions } from "../../shared/match/option-schemas.ts";
import type { DedupeOptions } from "../../shared/match/options.ts";
import { wantsGroups } from "../../shared/match/task.ts";
import { invalid } from "../../shared/util/errors.ts";
import { inputPathsOf, type MatchFlags, matchOptions, validateFlag } from "./flags.ts";
import { inputFile } from "./input.ts";
import { prepareOutput } from "./output.ts";
import { runTask } from "./run-task.ts";
import { createStatusLine, type StatusLine } from "./status.ts";

export interface DedupeFlags extends MatchFlags {
  clustering?: DedupeOptions["clustering"];
}

export async function dedupeFile(path: string, flags: DedupeFlags): Promise<void> {
  const output = await prepareOutput(flags, inputPathsOf([path], flags));
  const config = dedupeConfigOf(flags, output.isJson, createStatusLine());
  await runTask({ kind: "dedupe", config, flags, output }, [inputFile(path, flags)]);
}

export function dedupeConfigOf(flags: DedupeFlags, isJson: boolean, status: StatusLine): CheckedConfig {
  const config = dedupeConfig.parse({
    ...matchOptions(flags),
    clustering: flags.clustering,
    keep: validateFlag("--keep", dedupeOptions.shape.keep, flags.keep),
    output_format: formatOf(flags, isJson),
  });
  if (flags.top && wantsGroups({ kind: "dedupe", options: config })) {
    status.say("--top has no effect on groups; add --format string_pairs to see each row's best pairs");
  }
  return config;
}

function formatOf({ format, merge, keep, explain }: DedupeFlags, isJson: boolean): string | undefined {
  if (merge && format !== undefined && format !== "merged_records")
    throw invalid(`--merge means --format merged_records, so it cannot go with --format ${format}`);
  if (merge) return "merged_records";
  if (keep !== undefined && format !== "merged_records") throw invalid("--keep needs --merge");
  if (format !== undefined || isJson) return format;
  // The two formats give the same CSV, but only the first has a place for evidence.
  return explain ? "row_annotations" : "membership_map";
}
