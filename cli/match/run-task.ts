import { onlyTextColumn } from "../../shared/files/columns.ts";
import { listsEveryRow, resultTable } from "../../shared/files/output/match-table.ts";
import { responseEntriesOf, tieReportOf } from "../../shared/match/format-results.ts";
import { runMatchTask, runMatchTaskIn } from "../../shared/match/local-join.ts";
import { warnAboutNumbers } from "../../shared/match/number-warning.ts";
import type { CheckedConfig } from "../../shared/match/option-schemas.ts";
import { withPool } from "../../shared/match/runtime/with-pool.ts";
import type { WorkerPool } from "../../shared/match/runtime/worker-pool.ts";
import { stringTaskOf } from "../../shared/match/string-task.ts";
import { isGroups, type MatchKind } from "../../shared/match/task.ts";
import { invalid } from "../../shared/util/errors.ts";
import { type MatchFlags, recordFlagIn, threadCount } from "./flags.ts";
import { indexPairPages } from "./index-pair-json.ts";
import {
  createFileReader,
  type FileReader,
  type InputFile,
  inputFile,
  type LoadedInput,
  readInput,
} from "./input.ts";
import { type OutputWriter, splitIntoPages, successJson } from "./output.ts";
import { createStatusLine, type StatusLine } from "./status.ts";
import { describeFinding, describeJob, describeTies } from "./summary.ts";

/** Larger files nearly always need threads, which then start while the rows are read. */
const LARGE_FILE_BYTES = 2 ** 20;

export interface MatchCommand {
  kind: MatchKind;
  config: CheckedConfig;
  flags: MatchFlags;
  output: OutputWriter;
}

export interface MatchRun extends MatchCommand {
  readers: FileReader[];
  status: StatusLine;
  /** Opens the file of `--decisions` or `--model`. */
  openFile(path: string): FileReader;
}

/** Matches the files on this machine or, with `--remote`, on the server. The output is the same. */
export async function runTask(command: MatchCommand, files: InputFile[]): Promise<void> {
  const { flags } = command;
  const status = createStatusLine(flags.quiet);
  // The server reads the files again, and reports the same notes.
  const readers = files.map((file) => createFileReader(file, status, { showsNotes: !flags.remote }));
  const openFile = (path: string) => createFileReader(inputFile(path, {}), status);
  const run = { ...command, readers, status, openFile };
  if (await selectsRecordMatching(flags, readers)) await (await import("./records.ts")).matchRecordFiles(run);
  else await matchStringFiles(run);
}

/** Without a flag that decides, records are matched if some file has no single column to match as strings. */
export async function selectsRecordMatching(flags: MatchFlags, readers: FileReader[]): Promise<boolean> {
  if (flags.scorer === "records") return true;
  const namesColumns = readers.some(({ options }) => options.columns !== undefined);
  const recordFlag = recordFlagIn(flags);
  if (recordFlag && flags.scorer)
    throw invalid(`${recordFlag} is only for matching records, and --scorer ${flags.scorer} matches strings`);
  if (recordFlag && namesColumns) {
    throw invalid(
      `${recordFlag} is only for matching records, and --column joins columns into one string. Add --scorer records to compare those columns one by one`,
    );
  }
  if (recordFlag) return true;
  if (flags.scorer || namesColumns) return false;
  for (const reader of readers) {
    const table = await reader.table();
    if (table.columns.length > 1 && onlyTextColumn(table) === undefined) return true;
  }
  return false;
}

export async function matchStringFiles({
  kind,
  config,
  flags,
  output,
  readers,
  status,
}: MatchRun): Promise<void> {
  const task = stringTaskOf(kind, config, true);
  if (flags.remote) {
    const { job } = await (await import("./remote.ts")).matchRemotely(task, readers, output, status);
    return status.finish(describeJob(job));
  }

  const threads = threadCount(flags);
  let fileBytes = 0;
  for (const reader of readers) fileBytes += (await reader.bytes()).length;
  const inputs: LoadedInput[] = [];
  async function readAndMatch(pool?: WorkerPool) {
    for (const reader of readers) inputs.push(await readInput(reader, task.options.ignore_values));
    if (listsEveryRow(task)) output.checkRowCount((inputs[0] as LoadedInput).rowCount);
    const lists = Object.fromEntries(inputs.map(({ texts }, index) => [`file ${index + 1}`, texts]));
    const run = { threads, onProgress: (done: number) => status.show("Matching", done) };
    return pool ? runMatchTaskIn(pool, task, lists, run) : runMatchTask(task, lists, run);
  }
  const finding = await (fileBytes > LARGE_FILE_BYTES ? withPool({ threads }, readAndMatch) : readAndMatch());
  const [a, b] = inputs as [LoadedInput, LoadedInput?];
  status.clear();

  if (output.isJson) {
    const pages =
      task.options.output_format === "index_pairs" && !isGroups(finding)
        ? indexPairPages(finding)
        : splitIntoPages(responseEntriesOf(task, finding, a, b));
    await output.write(successJson(pages, tieReportOf(finding)));
  } else await output.writeTable(resultTable(task, finding, a, b));
  const warning = warnAboutNumbers(task, finding, [a, b], "--numbers-must-match");
  if (warning) status.say(warning);
  status.finish(
    `${inputs.map(({ description }) => description).join(" against ")}: ${describeFinding(kind, finding)}${describeTies(finding)}`,
  );
}
