/** Runs the match job that groups a file, and loads its rows into the browser. */

import type { Client, Evidence, FieldReport, MatchJob } from "../../shared/client/index.ts";
import { decodeCells } from "../../shared/files/output/cell-lines.ts";
import { parseEvidence } from "../../shared/files/output/evidence-text.ts";
import type { SavedCell } from "../../shared/util/saved-cell.ts";
import type { MatchSettings } from "./choices.ts";
import { type JobWatchOptions, runMatchJob } from "./match-job.ts";

/** A browser tab can hold about this much. */
const MAX_ROWS = 1_000_000;
const MAX_CHARACTERS = 250_000_000;

export interface MatchedFile {
  job: MatchJob;
  settings: MatchSettings;
  columns: string[];
  /** Absent if the file was matched as text. */
  fields?: FieldReport[];
  /** The number of rows that were loaded. */
  rowCount: number;
  /** The file is too large for the browser, so only its first rows were loaded. */
  isPartial: boolean;
  /** Each group of two or more rows, in the file's order. */
  groups: number[][];
  /** For each row, the first row of its group. A row's score and evidence compare it with that row. */
  firstRows: number[];
  scores: number[];
  savedCellsOf(row: number): SavedCell[];
  evidenceOf(row: number): Evidence[] | undefined;
}

export async function loadMatchedFile(
  client: Client,
  settings: MatchSettings,
  watchOptions: JobWatchOptions,
): Promise<MatchedFile> {
  const { signal } = watchOptions;
  const job = await runMatchJob(client, settings, { output_format: "row_annotations" }, watchOptions);
  const hasEvidence = settings.config.explain === true;
  const [[header = "[]", ...lines], firstPage] = await Promise.all([
    readLines(client.matchResultCells(job.jobId), signal),
    hasEvidence ? client.getMatchResult({ jobId: job.jobId }, { signal }) : undefined,
  ]);
  // The result has the file's columns, then "group" and "score", and for records "evidence".
  const columns = (JSON.parse(header) as string[]).slice(0, hasEvidence ? -3 : -2);

  const firstRows: number[] = [];
  const scores: number[] = [];
  const groups = new Map<number, number[]>();
  for (const [row, line] of lines.entries()) {
    const [first, score] = JSON.parse(line).slice(hasEvidence ? -3 : -2) as [number, number];
    firstRows.push(first);
    scores.push(score);
    if (first !== row && !groups.get(first)?.push(row)) groups.set(first, [first, row]);
  }
  const cellsOf = (row: number) => decodeCells(lines[row] as string);
  return {
    job,
    settings,
    columns,
    fields: firstPage && "fields" in firstPage ? firstPage.fields : undefined,
    rowCount: lines.length,
    isPartial: lines.length < (job.rows ?? 0),
    groups: [...groups.values()],
    firstRows,
    scores,
    savedCellsOf: (row) => cellsOf(row).slice(0, columns.length),
    evidenceOf: (row) => (hasEvidence ? parseEvidence(String(cellsOf(row).at(-1)), columns) : undefined),
  };
}

/** The rows stay as lines of text, which take far less memory than arrays of cells. */
async function readLines(download: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<string[]> {
  const decoder = new TextDecoder();
  const lines: string[] = [];
  let unfinished = "";
  let characters = 0;
  for await (const piece of download) {
    signal.throwIfAborted();
    const pieceLines = (unfinished + decoder.decode(piece, { stream: true })).split("\n");
    unfinished = pieceLines.pop() as string;
    for (const line of pieceLines) {
      characters += line.length;
      if (lines.length > MAX_ROWS || characters > MAX_CHARACTERS) return lines;
      lines.push(line);
    }
  }
  return lines;
}
