/** Turns a file's records into items, and refuses the whole file before any is stored if one cannot be. */

import type { Input, Item } from "../../shared/client/index.ts";
import { restoringGraceOf } from "../../shared/datastore/job-rules/job-state.ts";
import { foldName } from "../../shared/files/header.ts";
import { invalid } from "../../shared/util/errors.ts";
import { isNumber, isObject, type Json, stringifyJson } from "../../shared/util/json/value.ts";
import { limits } from "../../shared/util/limits.ts";
import { parseIsoTime } from "../../shared/util/time.ts";
import { nearest, showValue } from "../../shared/util/validate.ts";

export interface ItemFlags {
  key?: string;
  keyColumn?: string;
  sortColumn?: string;
  metadataColumn?: string[];
  upsert?: true;
}

export interface NewItem {
  /** Counted from 1. */
  row: number;
  fields: Input<"createItems">["items"][number];
  /** Only an export has it. That is all there is to the item, so nothing of one that it replaces may stay. */
  createdAt?: number;
}

/** An export has these too, which a new item gets anew. */
const ITEM_FIELDS = [
  "key",
  "sortField",
  "content",
  "metadata",
  "triggerUrls",
  "job",
  "itemId",
  "collectionId",
  "version",
  "createdAt",
  "updatedAt",
];

export function itemsOf(records: Json[], flags: ItemFlags, name: string): NewItem[] {
  const areRows = (flags.key ?? flags.keyColumn) !== undefined;
  if (flags.key !== undefined && flags.keyColumn !== undefined)
    throw invalid("give either --key or --key-column");
  if (!areRows && (flags.sortColumn ?? flags.metadataColumn) !== undefined)
    throw invalid("--sort-column and --metadata-column are for rows, so give --key or --key-column too");
  if (areRows && flags.upsert && flags.sortColumn === undefined)
    throw invalid("--upsert needs --sort-column, by which it knows a row again");
  const columnOf: Record<string, string | undefined> = { key: flags.keyColumn, sortField: flags.sortColumn };
  const convert = areRows ? fromRow(records, flags, name) : fromItem;
  const rowOfKeys = new Map<string, number>();
  const items = records.map((record, index) => {
    const row = index + 1;
    const refuse = (fault: string) => invalid(`${name}: record ${row} ${fault}. Nothing was imported`);
    const item = convert(record);
    if (!item)
      throw refuse("is not an item of {key, content}. To store rows as they are, give --key or --key-column");
    const { key, sortField, content, metadata = {} } = item.fields;
    for (const [field, value] of Object.entries({ key, ...(sortField !== undefined && { sortField }) })) {
      const where = columnOf[field] === undefined ? "" : ` in the column ${showValue(columnOf[field])}`;
      if ((typeof value !== "string" && !isNumber(value)) || value === "")
        throw refuse(`has no text for its ${field}${where}`);
      if (Buffer.byteLength(String(value)) > limits.keyBytes)
        throw refuse(`has a ${field} of more than ${limits.keyBytes} bytes${where}`);
    }
    if (!isObject(metadata)) throw refuse("has metadata that is not an object");
    if (
      Buffer.byteLength(stringifyJson(content) + stringifyJson(metadata)) >
      limits.itemBytes + restoringGraceOf(item.fields)
    )
      throw refuse(`is past the limit of ${limits.itemBytes / 1024} KB`);
    const keys = JSON.stringify([String(key), String(sortField)]);
    if (sortField !== undefined && rowOfKeys.has(keys))
      throw refuse(`repeats the key and sortField of record ${rowOfKeys.get(keys)}`);
    rowOfKeys.set(keys, row);
    return { row, ...item };
  });
  // A queue is claimed oldest first, so its jobs are made again in that order.
  return items.sort((a, b) => (a.createdAt ?? 0) - (b.createdAt ?? 0));
}

function fromItem(record: Json): Omit<NewItem, "row"> | undefined {
  if (
    !isObject(record) ||
    !("key" in record && "content" in record) ||
    Object.keys(record).some((field) => !ITEM_FIELDS.includes(field))
  )
    return undefined;
  const { key, sortField, content, metadata, triggerUrls, job, createdAt } = record as unknown as Item;
  return {
    fields: { key, sortField, content, metadata, triggerUrls, job },
    createdAt: parseIsoTime(createdAt),
  };
}

function fromRow(
  records: Json[],
  { key, keyColumn, sortColumn, metadataColumn = [] }: ItemFlags,
  name: string,
) {
  const columns = [...new Set(records.flatMap((record) => (isObject(record) ? Object.keys(record) : [])))];
  function columnNamed(wanted: string): string {
    const found = columns.includes(wanted)
      ? wanted
      : columns.find((column) => foldName(column) === foldName(wanted));
    if (found !== undefined || records.length === 0) return found ?? wanted;
    throw invalid(
      `${name}: it has no column ${showValue(wanted)}; the nearest is ${showValue(nearest(wanted, columns))}`,
    );
  }
  const [forKey, forSort] = [keyColumn, sortColumn].map((wanted) => wanted && columnNamed(wanted));
  const forMetadata = metadataColumn.map((field) => [field, columnNamed(field)] as const);
  return (content: Json): Omit<NewItem, "row"> => {
    const cell = (column: string) =>
      isObject(content) && Object.hasOwn(content, column) ? content[column] : null;
    const metadata = Object.fromEntries(forMetadata.map(([field, column]) => [field, cell(column)]));
    return {
      fields: {
        key: (forKey ? cell(forKey) : key) as string,
        sortField: forSort && (cell(forSort) as string),
        content,
        metadata,
      },
    };
  };
}
