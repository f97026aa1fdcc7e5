/**
 * Turns a file's records into items. If any record is invalid, the whole file is rejected before anything is
 * stored.
 */

import type { Input, Item } from "../client/index.ts";
import { restoreGraceBytesOf } from "../datastore/job-rules/job-state.ts";
import { normalizeName } from "../files/header.ts";
import { invalid } from "../util/errors.ts";
import { isNumber, isObject, type Json, stringifyJson } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { parseIsoTime } from "../util/time.ts";
import { nearestName, showValue } from "../util/validate.ts";

/** Half of the request limit, because Lambda escapes the body again, which makes it larger. */
const BATCH_BYTES = limits.requestBytes / 2;

/** The console uses this file too, and a browser has no `Buffer`. */
const encoder = new TextEncoder();
const byteLength = (text: string) => encoder.encode(text).length;

export interface ItemFlags {
  key?: string;
  keyColumn?: string;
  sortColumn?: string;
  metadataColumn?: string[];
  upsert?: true;
}

export interface NewItem {
  /** The record's position in the file, counted from 1. */
  row: number;
  fields: Input<"createItems">["items"][number];
  /**
   * Set only if the record comes from an export. Such a record is the complete item, so when it replaces a
   * stored item, nothing of the stored item may remain.
   */
  createdAt?: number;
}

/** The fields that an exported item can have. The ids, the version and the times are not restored. */
const ITEM_FIELDS = [
  "key",
  "sortField",
  "content",
  "metadata",
  "triggerUrls",
  "job",
  "expiresAt",
  "itemId",
  "collectionId",
  "version",
  "createdAt",
  "updatedAt",
];

const commandLineFlag = (flag: keyof ItemFlags) => `--${flag.replace("Column", "-column")}`;

/** `nameOf` returns a flag's name as the user knows it, for error messages. */
export function recordsToItems(
  records: Json[],
  flags: ItemFlags,
  name: string,
  nameOf = commandLineFlag,
): NewItem[] {
  const keyFlags = `${nameOf("key")} or ${nameOf("keyColumn")}`;
  const recordsAreRows = (flags.key ?? flags.keyColumn) !== undefined;
  if (flags.key !== undefined && flags.keyColumn !== undefined)
    throw invalid(`give either ${keyFlags}, not both`);
  if (!recordsAreRows && (flags.sortColumn ?? flags.metadataColumn) !== undefined)
    throw invalid(
      `${nameOf("sortColumn")} and ${nameOf("metadataColumn")} are for rows, so give ${keyFlags} too`,
    );
  if (recordsAreRows && flags.upsert && flags.sortColumn === undefined)
    throw invalid(
      `${nameOf("upsert")} needs ${nameOf("sortColumn")}, to find the stored item that each row replaces`,
    );
  const columnByField: Record<string, string | undefined> = {
    key: flags.keyColumn,
    sortField: flags.sortColumn,
  };
  const convert = recordsAreRows ? createRowConverter(records, flags, name) : itemFromExport;
  const rowByKeys = new Map<string, number>();
  const items = records.map((record, index) => {
    const row = index + 1;
    const recordError = (problem: string) =>
      invalid(`${name}: record ${row} ${problem}. Nothing was imported`);
    const item = convert(record);
    if (!item)
      throw recordError(
        `is not an item of the form {key, content}. To store rows as they are, give ${keyFlags}`,
      );
    const { key, sortField, content, metadata = {} } = item.fields;
    for (const [field, value] of Object.entries({ key, ...(sortField !== undefined && { sortField }) })) {
      const where =
        columnByField[field] === undefined ? "" : ` in the column ${showValue(columnByField[field])}`;
      if ((typeof value !== "string" && !isNumber(value)) || value === "")
        throw recordError(`has no text for its ${field}${where}`);
      if (byteLength(String(value)) > limits.keyBytes)
        throw recordError(`has a ${field} of more than ${limits.keyBytes} bytes${where}`);
    }
    if (!isObject(metadata)) throw recordError("has metadata that is not an object");
    if (
      byteLength(stringifyJson(content) + stringifyJson(metadata)) >
      limits.itemBytes + restoreGraceBytesOf(item.fields)
    )
      throw recordError(`exceeds the limit of ${limits.itemBytes / 1024} KB`);
    const keys = JSON.stringify([String(key), String(sortField)]);
    if (sortField !== undefined && rowByKeys.has(keys))
      throw recordError(`repeats the key and sortField of record ${rowByKeys.get(keys)}`);
    rowByKeys.set(keys, row);
    return { row, ...item };
  });
  // Jobs are claimed oldest first, so they are created again in their original order.
  return items.sort((a, b) => (a.createdAt ?? 0) - (b.createdAt ?? 0));
}

export function itemFromExport(record: Json): Omit<NewItem, "row"> | undefined {
  if (
    !isObject(record) ||
    !("key" in record && "content" in record) ||
    Object.keys(record).some((field) => !ITEM_FIELDS.includes(field))
  )
    return undefined;
  const { key, sortField, content, metadata, triggerUrls, job, expiresAt, createdAt } =
    record as unknown as Item;
  return {
    fields: { key, sortField, content, metadata, triggerUrls, job, expiresAt },
    createdAt: parseIsoTime(createdAt),
  };
}

function createRowConverter(
  records: Json[],
  { key, keyColumn, sortColumn, metadataColumn = [] }: ItemFlags,
  name: string,
) {
  const columns = [...new Set(records.flatMap((record) => (isObject(record) ? Object.keys(record) : [])))];
  function columnNamed(requested: string): string {
    const found = columns.includes(requested)
      ? requested
      : columns.find((column) => normalizeName(column) === normalizeName(requested));
    if (found !== undefined || records.length === 0) return found ?? requested;
    throw invalid(
      `${name}: it has no column ${showValue(requested)}; the nearest is ${showValue(nearestName(requested, columns))}`,
    );
  }
  const [keySource, sortSource] = [keyColumn, sortColumn].map(
    (requested) => requested && columnNamed(requested),
  );
  const metadataSources = metadataColumn.map((field) => [field, columnNamed(field)] as const);
  return (content: Json): Omit<NewItem, "row"> => {
    const cell = (column: string) =>
      isObject(content) && Object.hasOwn(content, column) ? content[column] : null;
    const metadata = Object.fromEntries(metadataSources.map(([field, column]) => [field, cell(column)]));
    return {
      fields: {
        key: (keySource ? cell(keySource) : key) as string,
        sortField: sortSource && (cell(sortSource) as string),
        content,
        metadata,
      },
    };
  };
}

/** An export may have items that have expired since it was made. A restore leaves them out. */
export function withoutExpired(items: NewItem[], now: number): NewItem[] {
  return items.filter(({ fields }) => (parseIsoTime(fields.expiresAt) ?? Number.POSITIVE_INFINITY) > now);
}

export function* batchesOf(items: NewItem[]): Iterable<NewItem[]> {
  let batch: NewItem[] = [];
  let bytes = 0;
  for (const item of items) {
    bytes += byteLength(stringifyJson(item.fields));
    if (batch.push(item) < limits.batchItems && bytes < BATCH_BYTES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
