/** A list to match comes from an array in the request, an uploaded file or a collection. */

import * as z from "zod";
import { type Caller, requireCollection } from "../auth/caller.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { openTable } from "../files/open-table.ts";
import { type Cell, type FileOptions, fileFormats, type ReadOptions } from "../files/table.ts";
import type { Context } from "../operation/context.ts";
import { invalid } from "../util/errors.ts";
import { jsonObject, numberAsText, requiredText, wholeNumber } from "../util/fields.ts";
import { isObject } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { validate } from "../util/validate.ts";
import { type CollectionSource, collectionSource } from "./collection-source.ts";
import { findUpload, readUpload, type Upload } from "./uploads.ts";

const MAX_COLUMNS = limits.recordColumns;
const shortText = z.preprocess(numberAsText, requiredText(1000));

export const uploadSource = z.strictObject({
  uploadId: z.string(),
  columns: z.array(shortText).max(MAX_COLUMNS, `must name at most ${MAX_COLUMNS} columns`).optional(),
  format: z.enum(fileFormats).optional(),
  encoding: shortText.optional(),
  separator: shortText.optional(),
  sheet: shortText.optional(),
  headerRow: wholeNumber(0, 1000).optional(),
});

/**
 * Accepts any object, which `resolveSource` then validates. A union schema is not used because its error
 * would not say which field is wrong.
 */
export const sourceField = jsonObject
  .meta({ anyOf: [uploadSource, collectionSource].map((schema) => z.toJSONSchema(schema, { io: "input" })) })
  .optional();

/** Strings or objects, but never both. */
type InlineRows = (Cell | object)[];

/** `path` is the request field that gave the list, such as `data` or `source_a`. Error messages name it. */
export type ListSource = { path: string } & (
  | { kind: "inline"; rows: InlineRows }
  | { kind: "upload"; upload: Upload; options: FileOptions }
  | { kind: "collection"; query: CollectionSource }
);

/**
 * Validates one list of a request, and checks that the caller can access its upload or collection. `suffix`
 * is the ending of the list's field names: "" for dedupe, and "_a" or "_b" for reconcile.
 */
export async function resolveSource(
  context: Context,
  caller: Caller,
  suffix: string,
  rows: InlineRows | undefined,
  source: unknown,
): Promise<ListSource> {
  const path = `source${suffix}`;
  if (rows && source) throw invalid(`data${suffix} and ${path} cannot both be given`, path);
  if (rows) return { kind: "inline", path: `data${suffix}`, rows };
  if (!isObject(source)) throw invalid(`data${suffix} is required, or else ${path}`, `data${suffix}`);
  const validateSource = <Schema extends z.ZodType>(schema: Schema) =>
    validate(z.object({ [path]: schema }), { [path]: source })[path] as z.output<Schema>;

  if (source.uploadId !== undefined) {
    const { uploadId, ...options } = validateSource(uploadSource);
    return {
      kind: "upload",
      path,
      options,
      upload: await findUpload(context, caller, uploadId, `${path}.uploadId`),
    };
  }
  if (source.collectionId === undefined) throw invalid(`${path} needs an uploadId or a collectionId`, path);
  const query = validateSource(collectionSource);
  requireCollection(caller, query.collectionId);
  await findCollection(context, query.collectionId, `${path}.collectionId`);
  return { kind: "collection", path, query };
}

/** Opens an upload as a table. What the reader guesses, now or later, is added to `notes`. */
export async function openUploadSource(
  context: Context,
  { upload, options: fileOptions, path }: ListSource & { kind: "upload" },
  notes: Set<string>,
) {
  const options: ReadOptions = {
    ...fileOptions,
    name: upload.filename,
    formatOptionName: (option) => `${path}.${option}`,
    note: (text) => notes.add(`${upload.filename}: ${text}`),
  };
  return { table: await openTable(await readUpload(context, upload), options), options };
}

/** Returns the file name of the first list, if that list is an upload. */
export function filenameOf([first]: ListSource[]): string | undefined {
  return first?.kind === "upload" ? first.upload.filename : undefined;
}
