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
export function f1(groups, clusters) {
  const countPairs = (keys) =>
    [...Map.groupBy(keys, (key) => key).values()].reduce(
      (sum, { length }) => sum + (length * (length - 1)) / 2,
      0,
    );
  const both = countPairs(groups.map((group, row) => `${group} ${clusters[row]}`));
  return (2 * both) / (countPairs(groups) + countPairs(clusters));
}

/** Generated people as records, with each row's true group. */
export function asRecords({ tables: [{ columns, rows }], clusters }) {
  const records = rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])));
  return { records, clusters };
}
