import { joinIntoPieces } from "../../shared/files/csv-output.ts";
import { resultCsvLines } from "../../shared/files/match-csv.ts";
import { responseEntriesOf } from "../../shared/match/format-results.ts";
import { runMatchTask } from "../../shared/match/local-join.ts";
import { isGroups, type MatchFinding, type MatchTask } from "../../shared/match/task.ts";
import { type MatchFlags, threadCount } from "./flags.ts";
import { type InputFile, type LoadedInput, readInput } from "./input.ts";
import { type Output, splitIntoPages, successJson } from "./output.ts";
import { createStatusLine, formatCount } from "./status.ts";

/** Matches the files on this machine or, with `--remote`, on the server. The output is the same. */
export async function runTask(
  task: MatchTask,
  files: InputFile[],
  flags: MatchFlags,
  output: Output,
): Promise<void> {
  const status = createStatusLine(flags.quiet);
  if (flags.remote) return (await import("./remote.ts")).matchRemotely(task, files, output, status);

  const threads = threadCount(flags);
  const inputs: LoadedInput[] = [];
  for (const file of files) inputs.push(await readInput(file, status));
  const [a, b] = inputs as [LoadedInput, LoadedInput?];
  const lists = Object.fromEntries(inputs.map(({ texts }, index) => [`file ${index + 1}`, texts]));
  const finding = await runMatchTask(task, lists, {
    threads,
    onProgress: (done) => status.show("Matching", done),
  });
  status.clear();

  await output.write(
    output.isJson
      ? successJson(splitIntoPages(responseEntriesOf(task, finding, a, b)))
      : joinIntoPieces(resultCsvLines(task, finding, a, b)),
  );
  status.finish(
    `${inputs.map(({ description }) => description).join(" against ")}: ${summarize(task, finding)}`,
  );
}

function summarize(task: MatchTask, finding: MatchFinding): string {
  const { length } = finding.scores;
  if (!isGroups(finding))
    return task.kind === "dedupe" ? formatCount(length, "pair") : formatCount(length, "match", "matches");
  const duplicates = finding.representatives.reduce(
    (count, representative, row) => count + Number(representative !== row),
    0,
  );
  return `${formatCount(duplicates, "duplicate")}, leaving ${formatCount(length - duplicates, "row")}`;
}
