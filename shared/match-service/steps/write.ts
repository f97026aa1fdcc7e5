import { Readable } from "node:stream";
import { Upload } from "@aws-sdk/lib-storage";
import Papa from "papaparse";
import { csvPieces } from "../../files/csv-output.ts";
import { cellLines, decodeCells } from "../../files/output/cell-lines.ts";
import { type ResultList, resultTable } from "../../files/output/match-table.ts";
import { joinIntoPieces } from "../../files/output/pieces.ts";
import type { OutputTable } from "../../files/output/table.ts";
import { PLAIN_LIST_COLUMN } from "../../files/table.ts";
import { type DisplayList, responseEntriesOf } from "../../match/format-results.ts";
import { warnAboutNumbers } from "../../match/number-warning.ts";
import type { RecordReport } from "../../match/record-io/types.ts";
import type { Context } from "../../operation/context.ts";
import { PART_BYTES, writeBlob } from "../../storage/blobs.ts";
import { readJson, writeJson } from "../jobs/stored-json.ts";
import { openColumn, type StoredList } from "../jobs/stored-list.ts";
import { readFinding } from "../jobs/stored-pairs.ts";
import {
  fromEarlierStep,
  type MatchJobUpdate,
  type StepHandler,
  type StepInput,
  stringTaskIn,
} from "./step-handler.ts";

/**
 * A page of this length fits in a response, even if every character takes three bytes or is escaped again.
 */
const PAGE_CHARACTERS = 1_750_000;
const CSV = "text/csv; charset=utf-8";

/** The write step of a job that matches strings. */
export const writeResult: StepHandler = async (input) => {
  const { context, job } = input;
  const finding = await readFinding(context, fromEarlierStep(job.finding), job.task);
  const [first, b] = await Promise.all(fromEarlierStep(job.lists).map((list) => openList(context, list)));
  const a = fromEarlierStep(first);
  const update = await storeResult(
    input,
    responseEntriesOf(job.task, finding, a, b),
    resultTable(job.task, finding, a, b),
  );
  const warning =
    job.filename && warnAboutNumbers(stringTaskIn(job), finding, [a, b], "config.numbers_must_match");
  return warning ? (current) => ({ ...update(current), notes: [...(current.notes ?? []), warning] }) : update;
};

/** Stores the result as pages of `response_data`, as CSV and in any extra formats, and completes the job. */
export async function storeResult(
  { context, job, folder, signal }: StepInput,
  responseEntries: Iterable<unknown>,
  table: OutputTable,
  recordReport?: RecordReport,
): Promise<MatchJobUpdate> {
  const report = recordReport && (await writeJson(context, `${folder}/report`, recordReport));
  // The report is sent with every page.
  const pageCharacters = Math.max(PAGE_CHARACTERS / 10, PAGE_CHARACTERS - (report?.bytes ?? 0));

  let entries = 0;
  function* pages() {
    let page: string[] = [];
    let characters = 0;
    for (const entry of responseEntries) {
      const text = JSON.stringify(entry);
      if (page.length > 0 && characters + text.length > pageCharacters) {
        signal.throwIfAborted();
        yield `[${page}]`;
        page = [];
        characters = 0;
      }
      page.push(text);
      entries++;
      characters += text.length + 1;
    }
    if (page.length > 0) yield `[${page}]`;
  }
  const { parts } = await writeBlob(context, folder, pages());

  async function writeFile(
    name: string,
    ContentType: string,
    pieces: Iterable<string | Uint8Array>,
  ): Promise<string> {
    const Body = Readable.from(pieces, { objectMode: false, signal });
    const params = { Bucket: context.config.bucketName(), Key: `${folder}/${name}`, ContentType, Body };
    await new Upload({ client: context.s3, params, partSize: PART_BYTES }).done();
    return params.Key;
  }
  let guardedCells = 0;
  const csvKey = await writeFile(
    "result.csv",
    CSV,
    csvPieces(table, { onGuardedCell: () => guardedCells++ }),
  );
  let rawCsvKey = guardedCells === 0 ? csvKey : undefined;
  if (job.extraFormats?.includes("rawCsv"))
    rawCsvKey ??= await writeFile("raw.csv", CSV, csvPieces(table, { rawCells: true }));
  const cellsKey = job.extraFormats?.includes("cells")
    ? await writeFile("cells.jsonl", "application/jsonl", joinIntoPieces(cellLines(table)))
    : undefined;

  const result = { folder, pages: parts, entries, csvKey, rawCsvKey, cellsKey, guardedCells, report };
  return () => ({ ending: { status: "completed", result } });
}

async function openList(
  context: Context,
  { rowCount, texts, own, ids }: StoredList,
): Promise<DisplayList & ResultList> {
  const [textOf, cellsOf, lineOf, idOf] = await Promise.all(
    [texts, own?.cells, own?.lines, ids].map((blob) => blob && openColumn(context, blob, rowCount)),
  );
  return {
    rowCount,
    displayOf: fromEarlierStep(textOf),
    idOf: idOf && ((row) => idOf(row) ?? ""),
    columns: own ? await readJson(context, own.columns) : [PLAIN_LIST_COLUMN],
    savedCellsOf(row) {
      const [encoded, line] = [cellsOf?.(row), lineOf?.(row)];
      if (line) return Papa.parse<string[]>(line, { delimiter: ",", newline: "\n" }).data[0] as string[];
      return encoded ? decodeCells(encoded) : [textOf?.(row)];
    },
  };
}
