import { dedupeConfig } from "../../shared/match/option-schemas.ts";
import type { DedupeOptions } from "../../shared/match/options.ts";
import { type MatchTask, wantsGroups } from "../../shared/match/task.ts";
import { type MatchFlags, matchOptions } from "./flags.ts";
import { inputFile } from "./input.ts";
import { prepareOutput } from "./output.ts";
import { runTask } from "./run-task.ts";
import { createStatusLine } from "./status.ts";

interface DedupeFlags extends MatchFlags {
  clustering: DedupeOptions["clustering"];
  format?: DedupeOptions["output_format"];
}

export async function dedupeFile(path: string, flags: DedupeFlags): Promise<void> {
  const output = await prepareOutput(flags, [path]);
  const options = dedupeConfig.parse({
    ...matchOptions(flags),
    clustering: flags.clustering,
    output_format: flags.format ?? (output.isJson ? undefined : "membership_map"),
  });
  const task: MatchTask = { kind: "dedupe", options };
  if (flags.top && wantsGroups(task)) {
    createStatusLine().say(
      "--top has no effect on groups; add --format string_pairs to see each row's best pairs",
    );
  }
  await runTask(task, [inputFile(path, flags)], flags, output);
}
