/** The flags of record matching that name columns. Like `--column`, they take a name in any case, or a number. */

import { normalizeName } from "../../shared/files/header.ts";
import { findRecordColumn, recordSourceOf } from "../../shared/files/record-input.ts";
import type { CheckedConfig } from "../../shared/match/option-schemas.ts";
import { newestColumnOf } from "../../shared/match/options.ts";
import { comparedNamesOf } from "../../shared/match/record-io/record-list.ts";
import { invalid } from "../../shared/util/errors.ts";
import type { JsonObject } from "../../shared/util/json/value.ts";
import type { FileReader } from "./input.ts";
import type { MatchRun } from "./run-task.ts";

interface FileColumns {
  compared: string[];
  /** Returns the exact name of the column that a flag names. */
  find(flag: string, name: string): string;
}

export async function columnOptionsOf({ config, flags, readers }: MatchRun): Promise<Partial<CheckedConfig>> {
  const { mustMatch = [], ignore = [] } = flags;
  const newest = newestColumnOf(config.keep);
  // A model has already paired the columns.
  const pairsColumns = flags.column !== undefined && flags.columnB !== undefined && flags.model === undefined;
  if (mustMatch.length + ignore.length === 0 && newest === undefined && !pairsColumns) return {};

  const files: FileColumns[] = [];
  for (const reader of readers) files.push(await columnsOf(reader));
  const [a, b] = files as [FileColumns, FileColumns?];
  const fields = new Map<string, JsonObject>(b && pairsColumns ? pairInOrder(a.compared, b.compared) : []);
  const addOption = (flag: string, name: string, file: FileColumns, option: JsonObject) => {
    const column = file.find(flag, name);
    if (!file.compared.includes(column))
      throw invalid(`${flag} names "${column}", which --column leaves out`);
    fields.set(column, { ...fields.get(column), ...option });
  };
  for (const name of mustMatch) addOption("--must-match", name, a, { must_match: true });
  for (const name of ignore) {
    const isOnlyInB = b && isAmong(b.compared, name) && !isAmong(a.compared, name);
    addOption("--ignore", name, isOnlyInB ? b : a, { ignore: true });
  }
  return {
    fields: Object.fromEntries(fields),
    keep: newest === undefined ? config.keep : `newest:${a.find("the column of --keep", newest)}`,
  };
}

async function columnsOf(reader: FileReader): Promise<FileColumns> {
  const table = await reader.table();
  const source = recordSourceOf(table, reader.options);
  return {
    compared: comparedNamesOf(source),
    find(flag, name) {
      const options = { ...reader.options, formatOptionName: () => flag };
      return source.columns[findRecordColumn(name, table, source, options)] as string;
    },
  };
}

function isAmong(columns: string[], name: string): boolean {
  return columns.some((column) => normalizeName(column) === normalizeName(name));
}

/** Columns with the same name need no pairing. The others are paired in order, if each file has as many. */
function pairInOrder(a: string[], b: string[]): [string, { b: string }][] {
  const onlyInA = a.filter((name) => !isAmong(b, name));
  const onlyInB = b.filter((name) => !isAmong(a, name));
  if (onlyInA.length !== onlyInB.length) return [];
  return onlyInA.map((name, index) => [name, { b: onlyInB[index] as string }]);
}
