import { readFile, stat } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { csvCells } from "../../shared/files/csv-output.ts";
import type { CsvList } from "../../shared/files/match-csv.ts";
import { loadSheet } from "../../shared/files/sheet.ts";
import { type Cell, type FileOptions, LONE_COLUMN, type Reading } from "../../shared/files/table.ts";
import { type Shown, shown } from "../../shared/match/show.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { wholeNumber } from "../../shared/util/fields.ts";
import { limits } from "../../shared/util/limits.ts";
import { fileFault } from "./file-fault.ts";
import { type FileFlags, numberFlag } from "./flags.ts";
import { counted, type Status } from "./status.ts";

/** A file on the command line, with what its flags say of it. */
export interface InputFile {
  path: string;
  name: string;
  options: FileOptions;
  spell: Reading["spell"];
}

export interface Input extends Shown, CsvList {
  texts: Cell[];
  /** For the summary, so that a column which was chosen for the user is seen. */
  description: string;
}

const flagOf: Record<keyof FileOptions, string> = {
  columns: "--column",
  format: "--input-format",
  encoding: "--encoding",
  separator: "--separator",
  sheet: "--sheet",
  headerRow: "--header-row",
};

export function inputFile(path: string, flags: FileFlags, ownFlags: Partial<typeof flagOf> = {}): InputFile {
  const spell = (option: keyof FileOptions) => ownFlags[option] ?? flagOf[option];
  const options = {
    columns: flags.column,
    format: flags.inputFormat,
    encoding: flags.encoding,
    separator: flags.separator?.replace(/^(tab|\\t)$/, "\t"),
    sheet: flags.sheet,
    headerRow: numberFlag(spell("headerRow"), wholeNumber(0), flags.headerRow),
  };
  return { path, name: path === "-" ? "standard input" : path, options, spell };
}

export async function readInput({ path, name, options, spell }: InputFile, status: Status): Promise<Input> {
  status.show(`Reading ${name}`);
  const note = (text: string) => status.say(`${name}: ${text}`);
  const { columns, matchedColumns, cells, texts } = await loadSheet(await readBytes(path), {
    ...options,
    name,
    spell,
    note,
  });
  const names = matchedColumns.map((column) => JSON.stringify(column)).join(" and ");
  return {
    ...shown(texts),
    texts,
    columns,
    lineOf: (row) => csvCells(cells.map((column) => column[row])),
    description: counted(texts.length, "row") + (columns.join() === LONE_COLUMN ? "" : ` of ${names}`),
  };
}

export async function readBytes(path: string): Promise<Buffer> {
  if (path === "-") {
    if (process.stdin.isTTY) throw invalid("- reads standard input, and nothing is piped to it");
    return buffer(process.stdin);
  }
  const cannotRead = fileFault(`cannot read ${path}`);
  const { size } = await stat(path).catch(cannotRead);
  if (size > limits.fileBytes) throw new ShoalError("too_large", `${path} is past the limit of 1 GB`);
  return readFile(path).catch(cannotRead);
}
