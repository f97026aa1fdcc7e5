/** Runs `shoal dedupe` or `shoal reconcile` on frames. The command line's own code makes every choice. */

import { chooseColumns } from "../../shared/files/columns.ts";
import type { OutputTable } from "../../shared/files/output/table.ts";
import { recordSourceOf } from "../../shared/files/record-input.ts";
import { loadRecords } from "../../shared/match/record-io/record-list.ts";
import { recordRequestOf } from "../../shared/match/record-io/request.ts";
import type { RecordReport } from "../../shared/match/record-io/types.ts";
import type { MatchKind } from "../../shared/match/task.ts";
import { dedupeConfigOf } from "../match/dedupe.ts";
import type { FileReader } from "../match/input.ts";
import type { OutputWriter } from "../match/output.ts";
import { reconcileConfigOf } from "../match/reconcile.ts";
import { recordConfigOf } from "../match/record-flags.ts";
import { matchRecordFiles } from "../match/records.ts";
import { type MatchRun, matchStringFiles, selectsRecordMatching } from "../match/run-task.ts";
import { printable, type StatusLine } from "../match/status.ts";
import { describeFields } from "../match/summary.ts";
import { leaveOutBlankRows } from "./blank-rows.ts";
import { type Frame, type FrameReader, uploadOf } from "./frames.ts";
import { flagsOf } from "./keywords.ts";
import { mergedResultOf, type Result, resultOf } from "./result.ts";

/** A frame's position in the call, and a column's position in that frame. */
type ColumnPosition = [frame: number, column: number];

export interface Request {
  kind: MatchKind;
  frames: Frame[];
  options: object;
  mustMatch: ColumnPosition[];
  ignore: ColumnPosition[];
  /** The content of the files that the command line would read, in base64. */
  files: { decisions?: string; model?: string };
  savesModel: boolean;
}

type Listeners = Pick<StatusLine, "show" | "say">;

export async function matchFrames(
  request: Request,
  frames: FrameReader[],
  listeners: Listeners,
): Promise<Result & Partial<RecordReport> & { summary: string }> {
  const written: { summary?: string; table?: OutputTable } = {};
  const status = {
    ...listeners,
    clear() {},
    finish: (summary: string) => Object.assign(written, { summary }),
  };
  const run = runOf(request, frames, status, tableCollector(written));
  const { flags, config } = run;
  const format = config.output_format;

  const areRecords = await selectsRecordMatching(flags, frames);
  const merge = format === "merged_records" ? await prepareMerge(run) : undefined;
  if (merge) run.config = { ...config, output_format: "membership_map", keep: undefined };
  // Decisions are positions among all the rows, and may name a blank one.
  const blanks = areRecords && !flags.decisions ? leaveOutBlankRows(frames, format) : undefined;
  const readers = blanks?.readers ?? frames;
  run.readers = flags.remote
    ? await Promise.all(readers.map((reader) => prepareUpload(reader, areRecords)))
    : readers;

  const report = areRecords ? await matchRecordFiles(run) : void (await matchStringFiles(run));

  const widths = format === "index_pairs" ? [] : frames.map(({ columns }) => columns.length);
  const found = resultOf(written.table as OutputTable, widths, flags.remote ? 1 : 0);
  const result = blanks?.putBack(found) ?? found;
  const summary = [...describeFields(report?.fields ?? []), written.summary ?? ""].map(printable).join("\n");
  return { ...(merge?.(result) ?? result), ...report, summary };
}

function runOf(request: Request, readers: FrameReader[], status: StatusLine, output: OutputWriter): MatchRun {
  const { kind, files } = request;
  const namesOf = (positions: ColumnPosition[]) =>
    positions.length > 0
      ? positions.map(([frame, column]) => readers[frame]?.columns[column] as string)
      : undefined;
  const [a, b] = readers as [FrameReader, FrameReader?];
  // The command line splits `ignoreValues` at commas, so they go straight into the config.
  const { ignoreValues, ...chosenFlags } = flagsOf(kind, request.options);
  const flags = {
    ...chosenFlags,
    column: a.options.columns,
    columnB: b?.options.columns,
    mustMatch: namesOf(request.mustMatch),
    ignore: namesOf(request.ignore),
    decisions: files.decisions === undefined ? undefined : "decisions",
    model: files.model === undefined ? undefined : "model",
    saveModel: request.savesModel ? "model" : undefined,
    quiet: true as const,
  };
  const config = kind === "dedupe" ? dedupeConfigOf(flags, false, status) : reconcileConfigOf(flags);
  const openFile = (name: keyof typeof files): FileReader => ({
    ...a,
    options: { name, formatOptionName: () => name, note: (text) => status.say(`${name}: ${text}`) },
    bytes: async () => Buffer.from(files[name] as string, "base64"),
  });
  return {
    kind,
    flags,
    config: { ...config, ignore_values: ignoreValues },
    readers,
    status,
    output,
    openFile,
  };
}

/** Checks the options of a merge before the work starts. Returns the function that merges the groups. */
async function prepareMerge(run: MatchRun): Promise<(groups: Result) => Result> {
  const { options } = recordRequestOf("dedupe", await recordConfigOf(run));
  const reader = run.readers[0] as FileReader;
  const list = loadRecords(recordSourceOf(await reader.table(), reader.options));
  return (groups) => mergedResultOf(groups, list, "keep" in options ? options.keep : "fullest");
}

/** The server must be told which columns to compare, or else it would also compare the rows' positions. */
async function prepareUpload(reader: FrameReader, areRecords: boolean): Promise<FileReader> {
  const { columns, options } = reader;
  const table = await reader.table();
  const compared = areRecords ? recordSourceOf(table, options).compared : chooseColumns(table, options);
  return uploadOf(
    reader,
    compared.map((position) => columns[position] as string),
  );
}

/** With any format but CSV and JSON, a result arrives as a table of cells, also from a server. */
function tableCollector(written: { table?: OutputTable }): OutputWriter {
  return {
    format: "jsonl",
    isJson: false,
    writeTable: async (table) => void Object.assign(written, { table }),
    write: () => Promise.reject(new Error("Only a table can be returned to Python")),
    checkRowCount() {},
    reportGuardedCells() {},
  };
}
