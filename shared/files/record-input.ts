/** Reads a file as a table of records. */

import { holdsObjects } from "../match/choose-scorer.ts";
import { problemWithRow } from "../match/option-schemas.ts";
import { objectSource, type RecordReader } from "../match/record-io/object-source.ts";
import { checkColumnCount, type RecordSource, type RowBlock } from "../match/record-io/record-list.ts";
import { invalid } from "../util/errors.ts";
import { findColumn, isPlainList, noteWholeEntries, uniqueColumnNames } from "./columns.ts";
import { emptyUnnamedColumns } from "./match-input.ts";
import { type FileTable, type ReadOptions, unreadableFile, withOnlyColumns } from "./table.ts";

/** The columns in `options` are compared, or all of them if it names none. */
export function recordSourceOf(table: FileTable, options: ReadOptions): RecordSource {
  if (table.columns.length === 0) throw unreadableFile(options, "it is empty");
  const source = table.records ? jsonSource(table.records, options) : gridSource(table, options);
  if (isPlainList(table)) noteWholeEntries(options);
  else if (options.columns?.length)
    source.compared = [
      ...new Set(options.columns.map((name) => findRecordColumn(name, table, source, options))),
    ];
  checkColumnCount(source);
  return source;
}

/** Returns a column's position in the source. Its number counts the file's empty columns, which the source drops. */
export function findRecordColumn(
  name: string,
  table: FileTable,
  source: RecordSource,
  options: ReadOptions,
): number {
  const columns = table.records ? source.columns : uniqueColumnNames(table.columns);
  const position = source.columns.indexOf(columns[findColumn(name, columns, options)] as string);
  if (position === -1) throw unreadableFile(options, `its column "${name}" is empty`);
  return position;
}

function jsonSource(read: RecordReader, { name }: ReadOptions): RecordSource {
  const describeRow = (row: number) => `${name}: record ${row + 1}`;
  let amongObjects: boolean | undefined;
  let row = 0;
  for (const records of read()) {
    for (const record of records) {
      if (record !== null) amongObjects ??= holdsObjects([record]);
      const problem = problemWithRow(record, amongObjects ?? false);
      if (problem) throw invalid(`${describeRow(row)} ${problem}`);
      row++;
    }
  }
  return objectSource(name, read, describeRow);
}

function gridSource(table: FileTable, { name }: ReadOptions): RecordSource {
  const empty = emptyUnnamedColumns(table);
  const kept = [...table.columns.keys()].filter((index) => !empty.has(index));
  const columns = uniqueColumnNames(table.columns).filter((_, index) => !empty.has(index));
  function* blocks(): Iterable<RowBlock> {
    for (const block of table.blocks()) {
      if (isPlainList(table)) yield { ...block, originalOf: (row) => block.cellsOf(row)[0] };
      else yield empty.size === 0 ? block : withOnlyColumns(block, kept);
    }
  }
  return { name, columns, compared: [...columns.keys()], blocks: blocks() };
}
