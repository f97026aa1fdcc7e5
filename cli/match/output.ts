import { constants, createWriteStream, existsSync, fstatSync } from "node:fs";
import { access, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import type { OutputTable } from "../../shared/files/output/table.ts";
import { MAX_DATA_ROWS, TOO_MANY_ROWS } from "../../shared/files/output/xlsx-limits.ts";
import type { Ties } from "../../shared/match/join.ts";
import type { RecordReport } from "../../shared/match/record-io/types.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { stringifyJson } from "../../shared/util/json/value.ts";
import { rethrowFileError } from "./file-error.ts";
import type { FileFlags, MatchFlags } from "./flags.ts";
import {
  describeGuardedCells,
  isBinary,
  type OutputFormat,
  outputFormatOf,
  tablePieces,
} from "./output-formats.ts";
import { createStatusLine } from "./status.ts";

const ENTRIES_PER_PAGE = 10_000;
const STANDARD_INPUT = 0;
const STANDARD_OUTPUT = 1;

type AnyIterable<Element> = Iterable<Element> | AsyncIterable<Element>;

type Pieces = AnyIterable<string | Uint8Array>;

export interface OutputWriter {
  format: OutputFormat;
  isJson: boolean;
  rawCells?: true;
  /** Throws if the format cannot hold this many rows, so that no work is done in vain. */
  checkRowCount(rows: number): void;
  /** Writes pieces that are already in the output's format. */
  write(pieces: Pieces): Promise<void>;
  writeTable(table: OutputTable): Promise<void>;
  /** Tells the user how many cells the guard against formulas has changed. `writeTable` calls it by itself. */
  reportGuardedCells(count: number): void;
  /** Writes the file of `--save-model`, if there is one. */
  saveModel?(pieces: Pieces): Promise<void>;
}

/** Checks the output paths before the work starts. Nothing is written to them until it has succeeded. */
export async function prepareOutput(
  { output: path = "-", json, bom, rawCells, quiet, saveModel }: FileFlags & Pick<MatchFlags, "saveModel">,
  inputs: string[],
): Promise<OutputWriter> {
  const cannotWrite = rethrowFileError(`cannot write ${path}`);
  const format = outputFormatOf(path, json);
  if (path !== "-") await checkTarget("--output", path, inputs);
  if (saveModel !== undefined) await checkModelTarget(saveModel, path, inputs);

  async function write(pieces: Pieces): Promise<void> {
    const content = (async function* () {
      if (bom && !isBinary(format)) yield "\ufeff";
      yield* pieces;
    })();
    if (path !== "-") return writeAtomically(path, content).catch(cannotWrite);
    await pipeline(content, process.stdout, { end: false }).catch((error) => {
      // EPIPE is not a failure: a reader such as `head` has closed the pipe because it needs no more.
      if (error.code !== "EPIPE") cannotWrite(error);
    });
  }

  function reportGuardedCells(count: number): void {
    if (count > 0 && !quiet) createStatusLine().say(describeGuardedCells(count));
  }

  /** Some limits of a workbook show only in the result. The result is then saved as CSV, so that it is not lost. */
  async function writeTable(table: OutputTable): Promise<void> {
    let guardedCells = 0;
    const csvOptions = { rawCells, onGuardedCell: () => guardedCells++ };
    try {
      await write(tablePieces(table, format, csvOptions));
      reportGuardedCells(guardedCells);
    } catch (error) {
      if (!(error instanceof ShoalError && error.code === "too_large")) throw error;
      const csvPath = unusedCsvPath(path);
      await writeAtomically(csvPath, tablePieces(table, "csv", csvOptions)).catch(
        rethrowFileError(`cannot write ${csvPath}`),
      );
      reportGuardedCells(guardedCells);
      throw new ShoalError(
        "too_large",
        `cannot write ${path}: ${error.message}. The result is in ${csvPath} instead`,
      );
    }
  }

  return {
    format,
    isJson: format === "json",
    rawCells,
    write,
    writeTable,
    reportGuardedCells,
    checkRowCount(rows) {
      if (format === "xlsx" && rows > MAX_DATA_ROWS)
        throw new ShoalError(
          "too_large",
          `cannot write ${path}: ${TOO_MANY_ROWS}. End the name with .csv or .parquet`,
        );
    },
    saveModel: saveModel
      ? (pieces) => writeAtomically(saveModel, pieces).catch(rethrowFileError(`cannot write ${saveModel}`))
      : undefined,
  };
}

function unusedCsvPath(path: string): string {
  const stem = path.replace(/\.\w+$/, "");
  let csvPath = `${stem}.csv`;
  for (let count = 2; existsSync(csvPath); count++) csvPath = `${stem}-${count}.csv`;
  return csvPath;
}

async function checkTarget(flag: string, path: string, inputs: string[]): Promise<void> {
  await access(dirname(path), constants.F_OK).catch(rethrowFileError(`cannot write ${path}`));
  if (await isAmong(path, inputs, STANDARD_INPUT)) throw invalid(`${flag} would overwrite the input ${path}`);
}

async function checkModelTarget(path: string, outputPath: string, inputs: string[]): Promise<void> {
  if (path === "-" || path === "") throw invalid("--save-model needs the name of a file");
  await checkTarget("--save-model", path, inputs);
  if (resolve(path) === resolve(outputPath) || (await isAmong(path, [outputPath], STANDARD_OUTPUT)))
    throw invalid(`--save-model would overwrite the output ${path}`);
}

/** Whether a file is one of the others, under any name. "-" is the file behind `descriptor`, as in `< a.csv`. */
async function isAmong(path: string, others: string[], descriptor: number): Promise<boolean> {
  const [target, ...sources] = await Promise.all(
    [path, ...others].map((file) =>
      file === "-" ? fstatSync(descriptor) : stat(file).catch(() => undefined),
    ),
  );
  return Boolean(
    target?.isFile() && sources.some((source) => source?.ino === target.ino && source.dev === target.dev),
  );
}

/**
 * Writes a temporary file and then renames it. A failure therefore keeps the previous file, and leaves no
 * partial file that looks complete. A pipe or a device is written directly.
 */
async function writeAtomically(path: string, pieces: Pieces): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(pieces, createWriteStream(path));
  const target = existing ? await realpath(path) : path;
  const temporaryPath = `${target}.${process.pid}.part`;
  try {
    await pipeline(pieces, createWriteStream(temporaryPath, { mode: existing?.mode }));
    await rename(temporaryPath, target);
  } finally {
    await rm(temporaryPath, { force: true });
  }
}

export function* splitIntoPages(entries: Iterable<unknown>): Iterable<unknown[]> {
  let page: unknown[] = [];
  for (const entry of entries) {
    if (page.push(entry) < ENTRIES_PER_PAGE) continue;
    yield page;
    page = [];
  }
  yield page;
}

/**
 * Yields the API's success response in pieces, because a large result exceeds the maximum length of a string.
 * A page is some entries, or their JSON with commas between them.
 */
export async function* successJson(
  pages: AnyIterable<unknown[] | string>,
  report: Partial<RecordReport> & Ties = {},
): AsyncIterable<string> {
  yield '{"status":"success","response_data":[';
  let separator = "";
  for await (const page of pages) {
    if (page.length === 0) continue;
    yield separator + (typeof page === "string" ? page : stringifyJson(page).slice(1, -1));
    separator = ",";
  }
  yield Object.keys(report).length > 0 ? `],${stringifyJson(report).slice(1)}\n` : "]}\n";
}
