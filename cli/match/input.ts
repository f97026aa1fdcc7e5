import { readFile, stat } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { loadMatchInput } from "../../shared/files/match-input.ts";
import { openTable } from "../../shared/files/open-table.ts";
import type { ResultList } from "../../shared/files/output/match-table.ts";
import {
  type Cell,
  type FileOptions,
  type FileTable,
  PLAIN_LIST_COLUMN,
  type ReadOptions,
} from "../../shared/files/table.ts";
import { type DisplayList, displayListOf } from "../../shared/match/format-results.ts";
import type { BatchedRows } from "../../shared/match/text/row-batch.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { wholeNumber } from "../../shared/util/fields.ts";
import { limits } from "../../shared/util/limits.ts";
import { rethrowFileError } from "./file-error.ts";
import { type FileFlags, parseNumberFlag } from "./flags.ts";
import { formatCount, type StatusLine } from "./status.ts";

/** A file that was named on the command line, with the flags that say how to read it. */
export interface InputFile {
  path: string;
  name: string;
  options: FileOptions;
  /** Returns the flag that sets an option for this file. */
  flagFor(option: keyof FileOptions): string;
}

export interface LoadedInput extends DisplayList, ResultList {
  texts: BatchedRows<Cell>;
  /** Such as `4 rows of "name"`. The summary prints it, so that the user sees which column was chosen. */
  description: string;
}

const flagNames: Record<keyof FileOptions, string> = {
  columns: "--column",
  format: "--input-format",
  encoding: "--encoding",
  separator: "--separator",
  sheet: "--sheet",
  headerRow: "--header-row",
};

export function inputFile(
  path: string,
  flags: FileFlags,
  flagNameOverrides: Partial<typeof flagNames> = {},
): InputFile {
  const flagFor = (option: keyof FileOptions) => flagNameOverrides[option] ?? flagNames[option];
  const options = {
    columns: flags.column,
    format: flags.inputFormat,
    encoding: flags.encoding,
    separator: flags.separator?.replace(/^(tab|\\t)$/, "\t"),
    sheet: flags.sheet,
    headerRow: parseNumberFlag(flagFor("headerRow"), wholeNumber(0), flags.headerRow),
  };
  return { path, name: path === "-" ? "standard input" : path, options, flagFor };
}

/** Reads a file when it is first needed, and only once, because standard input cannot be read twice. */
export interface FileReader {
  options: ReadOptions;
  bytes(): Promise<Buffer>;
  table(): Promise<FileTable>;
  /** Frees the file's memory. */
  close(): void;
}

export function createFileReader(
  { path, name, options: fileOptions, flagFor }: InputFile,
  status: StatusLine,
  { showsNotes = true } = {},
): FileReader {
  const notes = new Set<string>();
  const options: ReadOptions = {
    ...fileOptions,
    name,
    formatOptionName: flagFor,
    note(text) {
      if (showsNotes && !notes.has(text)) status.say(`${name}: ${text}`);
      notes.add(text);
    },
  };
  let opened: { bytes?: Buffer; table?: FileTable } = {};
  async function bytes() {
    if (!opened.bytes) status.show(`Reading ${name}`);
    opened.bytes ??= await readBytes(path);
    return opened.bytes;
  }
  return {
    options,
    bytes,
    async table() {
      opened.table ??= await openTable(await bytes(), options);
      return opened.table;
    },
    close() {
      opened = {};
    },
  };
}

export async function readInput(
  reader: FileReader,
  ignoreValues: readonly string[] = [],
): Promise<LoadedInput> {
  const { columns, matchedColumns, savedCellsOf, copyRow, texts } = await loadMatchInput(
    await reader.table(),
    reader.options,
    { values: ignoreValues, optionName: "--ignore-values" },
  );
  reader.close();
  const names = matchedColumns.map((column) => JSON.stringify(column)).join(" and ");
  return {
    ...displayListOf(texts),
    texts,
    columns,
    savedCellsOf,
    copyRow,
    description:
      formatCount(texts.length, "row") + (columns.join() === PLAIN_LIST_COLUMN ? "" : ` of ${names}`),
  };
}

export async function readBytes(path: string): Promise<Buffer> {
  if (path === "-") {
    if (process.stdin.isTTY) throw invalid("- reads standard input, but nothing is piped to it");
    return buffer(process.stdin);
  }
  const cannotRead = rethrowFileError(`cannot read ${path}`);
  const { size } = await stat(path).catch(cannotRead);
  if (size > limits.fileBytes) throw new ShoalError("too_large", `${path} exceeds the limit of 1 GB`);
  return readFile(path).catch(cannotRead);
}
