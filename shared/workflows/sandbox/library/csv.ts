/** CSV in the sandbox, through the same reader and writer as files. */

import * as z from "zod";
import { csvCell } from "../../../files/csv-output.ts";
import { readDelimited } from "../../../files/delimited.ts";
import { recordsOf } from "../../../files/records.ts";
import { wholeNumber } from "../../../util/fields.ts";
import { fieldOf, isObject, type Json, type JsonObject } from "../../../util/json/value.ts";
import { showValue } from "../../../util/validate.ts";
import { checked } from "./checked.ts";

/** Every row gets every column, so a short text can describe far more cells than fit in the sandbox's memory. */
const MAX_CELLS = 2_000_000;

const parseOptions = z.strictObject({
  separator: z.string().optional(),
  headerRow: wholeNumber(0, 1000).optional(),
});

const stringifyOptions = z.strictObject({
  columns: z.array(z.string()).optional(),
  separator: z.enum([",", ";", "\t"]).optional(),
  bom: z.boolean().optional(),
  rawCells: z.boolean().optional(),
});

function requireFewCells(rows: number, columns: number): void {
  if (rows * columns > MAX_CELLS)
    throw new Error(`the table has more than ${MAX_CELLS.toLocaleString("en")} cells`);
}

function parse(text: string, { separator, headerRow }: z.output<typeof parseOptions>) {
  if (text.trim() === "") return { records: [], notes: [] };
  const notes = new Set<string>();
  const saved = `${text.replace(/^\ufeff/, "")}\n`;
  const lines = saved.replace(/\r\n?/g, "\n");
  const reader = Object.assign(() => [lines], { asSaved: () => [Buffer.from(saved)] });
  const table = readDelimited(reader, {
    separator,
    headerRow,
    name: "the text",
    formatOptionName: (option) => `options.${option}`,
    note: (text) => notes.add(text),
  });
  const records: Json[] = [];
  for (const record of recordsOf(table)) requireFewCells(records.push(record), table.columns.length);
  return { records, notes: [...notes] };
}

function stringify(rows: Json[], options: z.output<typeof stringifyOptions>): string {
  const areLists = Array.isArray(rows[0]);
  const odd = rows.findIndex((row) => (areLists ? !Array.isArray(row) : !isObject(row)));
  if (odd !== -1)
    throw new Error(`rows must be all objects or all lists, but rows[${odd}] is ${showValue(rows[odd])}`);
  const lines = areLists
    ? [...(options.columns ? [options.columns] : []), ...(rows as Json[][])]
    : linesOfObjects(rows as JsonObject[], options.columns);
  const cellOf = (value: Json | undefined) =>
    typeof value === "object" && value !== null ? JSON.stringify(value) : value;
  const text = lines
    .map(
      (cells) => `${cells.map((cell) => csvCell(cellOf(cell), options)).join(options.separator ?? ",")}\r\n`,
    )
    .join("");
  return options.bom ? `\ufeff${text}` : text;
}

function linesOfObjects(rows: JsonObject[], chosen: string[] | undefined): (Json | undefined)[][] {
  const fields = new Set(rows.flatMap(Object.keys));
  const columns = chosen ?? [...fields];
  requireFewCells(rows.length, columns.length);
  if (columns.length === 0) return [];
  return [columns, ...rows.map((row) => columns.map((column) => fieldOf(row, column)))];
}

export const csvFunctions = {
  ...checked("csv.parse", { text: z.string(), options: parseOptions.prefault({}) }, ({ text, options }) =>
    parse(text, options),
  ),
  ...checked(
    "csv.stringify",
    { rows: z.array(z.unknown()), options: stringifyOptions.prefault({}) },
    ({ rows, options }) => stringify(rows as Json[], options),
  ),
};
