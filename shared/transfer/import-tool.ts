import pMap from "p-map";
import * as z from "zod";
import { type Caller, readRunFile, timeLeft } from "../auth/caller.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { createItem } from "../datastore/create-items.ts";
import { collectionIdField, keyField, triggerChangesField } from "../datastore/item-schemas.ts";
import { fileOptionFields, shortText } from "../files/option-fields.ts";
import { readRecords } from "../files/records.ts";
import type { FileOptions } from "../files/table.ts";
import type { Context } from "../operation/context.ts";
import { Created, defineOperation, perform } from "../operation/operation.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { jsonValue } from "../util/fields.ts";
import { derivedId } from "../util/ids.ts";
import type { Json } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { requireItemsFit } from "./check-items.ts";
import { type NewItem, recordsToItems } from "./records-to-items.ts";
import { withTypedCells } from "./typed-cells.ts";

const CONCURRENCY = 25;
/** This many rows can be written well within a node's five minutes. */
const MAX_ROWS = 50_000;

export const importItems = defineOperation({
  name: "importItems",
  summary: "Store each row of a list, or of a run's file, as an item. Repeating it stores no row twice",
  role: "write",
  input: z.strictObject({
    collectionId: collectionIdField,
    rows: z.array(jsonValue).optional(),
    file: shortText
      .optional()
      .describe("In a workflow, in place of rows: the name of a CSV, JSON, Excel or Parquet file of the run"),
    key: keyField.optional().describe("The key of every item"),
    keyColumn: shortText.optional().describe("In place of key: the column that has each item's key"),
    sortColumn: shortText.optional().describe("The column that identifies a row. It becomes the sortField"),
    metadataColumns: z.array(shortText).max(limits.recordColumns).optional(),
    upsert: z.boolean().default(false).describe("Replace the items that exist. It needs sortColumn"),
    triggerChanges: triggerChangesField,
    ...fileOptionFields,
  }),
  output: z.object({
    created: z.int(),
    updated: z.int(),
    existing: z.int().describe("The rows that were not written, because their item exists"),
    notes: z.array(z.string()).describe("What Shoal guessed while it read the file, such as the encoding"),
  }),
  async run(context, input, caller) {
    const { collectionId, rows, file, key, keyColumn, sortColumn, metadataColumns, ...rest } = input;
    const { upsert, triggerChanges, ...options } = rest;
    const deadline = context.clock() + timeLeft(caller, context.clock());
    if ((key ?? keyColumn) === undefined) throw invalid("key is required, or else keyColumn", "key");
    const collection = await findCollection(context, collectionId);
    const schema = collection.schema && JSON.parse(collection.schema);
    const notes = new Set<string>();
    const records = await recordsIn(context, caller, rows, file, options, notes);
    const asRead = recordsToItems(
      records,
      { key, keyColumn, sortColumn, metadataColumn: metadataColumns, upsert: upsert || undefined },
      file ?? "rows",
      (flag) => (flag === "metadataColumn" ? "metadataColumns" : flag),
    );
    const items = file === undefined ? asRead : withTypedCells(asRead, schema);
    await requireItemsFit(items, schema, file ?? "rows");

    // A node may run again, after a crash or as a retry. The same rows then get the same sortFields.
    const prefix = derivedId(records);
    const counts = { created: 0, updated: 0, existing: 0 };
    async function store({ row, fields }: NewItem): Promise<void> {
      const sortField = fields.sortField ?? `${prefix}_${String(row).padStart(6, "0")}`;
      const item = { ...fields, sortField, collectionId, upsert, triggerChanges };
      try {
        if (context.clock() > deadline) throw new ShoalError("unavailable", "Time ran out");
        counts[
          (await perform(context, caller, createItem, item)) instanceof Created ? "created" : "updated"
        ]++;
      } catch (error) {
        if (!(error instanceof ShoalError)) throw error;
        if (error.code === "conflict" && !upsert) return void counts.existing++;
        throw new ShoalError(
          error.code,
          `The import stopped at record ${row} of ${items.length}: ${error.message}. Repeating it stores no row twice`,
        );
      }
    }
    await pMap(items, store, { concurrency: CONCURRENCY });
    return { ...counts, notes: [...notes] };
  },
});

async function recordsIn(
  context: Context,
  caller: Caller,
  rows: Json[] | undefined,
  file: string | undefined,
  options: FileOptions,
  notes: Set<string>,
): Promise<Json[]> {
  if (rows && file !== undefined) throw invalid("rows and file cannot both be given", "file");
  const records =
    file === undefined
      ? rows
      : await readRecords(await readRunFile(caller, file, "file"), {
          ...options,
          name: file,
          maxUnzippedBytes: context.config.limits.runFileUnzippedBytes,
          formatOptionName: (option) => option,
          note: (text) => notes.add(text),
        });
  if (!records) throw invalid("rows is required, or else file", "rows");
  if (records.length <= MAX_ROWS) return records;
  throw new ShoalError(
    "too_large",
    `There are ${records.length} rows, and one call stores at most ${MAX_ROWS}. Split them, or use the command shoal items import`,
  );
}
