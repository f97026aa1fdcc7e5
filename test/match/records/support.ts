import { groupAccuracy, recordsOf } from "../../../bench/record-sets.ts";
import { dedupe, dedupeRecords } from "../../../shared/match/index.ts";

/** Turns lines such as "Ann Lee | ann@example.com" into records. The first line is the header. */
export function table(text) {
  const [columns, ...rows] = text
    .trim()
    .split("\n")
    .map((line) => line.split("|").map((cell) => cell.trim()));
  return rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at] ?? ""])));
}

export const groupsOf = (records, config = {}, run = {}) =>
  dedupe(records, { output_format: "membership_map", ...config }, run);

export const fieldsOf = async (records, config = {}) =>
  Object.fromEntries((await dedupeRecords(records, config)).fields.map((field) => [field.column, field]));

/** The F1 of the pairs inside the groups. */
export const f1 = (groups, clusters) => groupAccuracy({ clusters }, groups).f1;

/** Generated people as records, with each row's true group. */
export const asRecords = ({ tables: [table], clusters }) => ({ records: recordsOf(table), clusters });
