/** Reads an array, a file or a collection as a table of records. */

import { recordSourceOf } from "../files/record-input.ts";
import { inlineSource, objectSource } from "../match/record-io/object-source.ts";
import { checkColumnCount, type RecordSource } from "../match/record-io/record-list.ts";
import type { Context } from "../operation/context.ts";
import { invalid } from "../util/errors.ts";
import { isObject, type Json, type JsonObject, stringifyJson } from "../util/json/value.ts";
import { type CollectionSource, type ItemIdAndKeys, readItems } from "./collection-source.ts";
import { type ListSource, openFileSource } from "./sources.ts";

const IN_CONTENT = /^content(\.|$)/;

export type ServiceRecordSource = RecordSource & { items?: ItemIdAndKeys[] };

/** What is guessed while a file is read is added to `notes`. */
export async function openRecordSource(
  context: Context,
  source: ListSource,
  signal: AbortSignal,
  notes = new Set<string>(),
): Promise<ServiceRecordSource> {
  if (source.kind === "inline") return inlineSource(source.path, source.rows);
  if (source.kind === "collection") return readItemRecords(context, source.query, source.path, signal);
  const { table, options } = await openFileSource(context, source, notes);
  return recordSourceOf(table, options);
}

/**
 * An item's record is its content, so `content.name` is the column `name`. Any other field that the source
 * names, such as `metadata.city`, is added to the record under that name.
 */
async function readItemRecords(
  context: Context,
  query: CollectionSource,
  path: string,
  signal: AbortSignal,
): Promise<ServiceRecordSource> {
  const { fields } = query;
  const items = await readItems(context, query, path, signal, (values, { content }, itemId) => {
    const record: JsonObject = isObject(content) ? { ...content } : { content };
    for (const [index, field] of fields.entries()) {
      if (IN_CONTENT.test(field) || values[index] === undefined) continue;
      if (isObject(content) && Object.hasOwn(content, field))
        throw invalid(
          `${path}.fields names ${field}, but the content of the item ${itemId} has a field with that name too`,
          `${path}.fields`,
        );
      record[field] = values[index] as Json;
    }
    return { value: record, characters: stringifyJson(record).length };
  });

  const ids = items.map(({ itemId }) => itemId);
  const records = items.map(({ value }) => value);
  const source = objectSource(
    path,
    () => [records],
    (row) => `The item ${ids[row]}`,
  );
  if (items.length > 0) source.compared = comparedColumns(source.columns, fields, `${path}.fields`);
  checkColumnCount(source, path);
  return { ...source, ids, items };
}

function comparedColumns(columns: string[], fields: string[], path: string): number[] {
  const compared = fields.flatMap((field) => {
    const name = field.replace(IN_CONTENT, "");
    const isNamed = (column: string) => name === "" || column === name || column.startsWith(`${name}.`);
    const found = columns.flatMap((column, index) => (isNamed(column) ? [index] : []));
    if (found.length > 0) return found;
    throw invalid(
      `${path} names ${field}, which is not a column of any record. An array is one column`,
      path,
    );
  });
  return [...new Set(compared)];
}
