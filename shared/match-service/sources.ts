/** A list to match comes from an array in the request, an uploaded file, a run's file or a collection. */

import * as z from "zod";
import { type Caller, readRunFile, requireCollection } from "../auth/caller.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { openTable } from "../files/open-table.ts";
import { fileOptionFields, shortText } from "../files/option-fields.ts";
import type { Cell, FileOptions, ReadOptions } from "../files/table.ts";
import type { Context } from "../operation/context.ts";
import { partsOf, writeBlob } from "../storage/blobs.ts";
import { invalid } from "../util/errors.ts";
import { jsonObject } from "../util/fields.ts";
import { isObject } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { validate } from "../util/validate.ts";
import { type CollectionSource, collectionSource } from "./collection-source.ts";
import { findUpload, readUpload, type Upload } from "./uploads.ts";

const MAX_COLUMNS = limits.recordColumns;

export const uploadSource = z.strictObject({
  uploadId: z.string(),
  columns: z.array(shortText).max(MAX_COLUMNS, `must name at most ${MAX_COLUMNS} columns`).optional(),
  ...fileOptionFields,
});

const runFileSource = uploadSource
  .omit({ uploadId: true })
  .extend({ file: shortText.describe("In a workflow: the name of a file of the run") });

/**
 * Accepts any object, which `resolveSource` then validates. A union schema is not used because its error
 * would not say which field is wrong.
 */
export const sourceField = jsonObject
  .meta({
    anyOf: [uploadSource, collectionSource, runFileSource].map((schema) =>
      z.toJSONSchema(schema, { io: "input" }),
    ),
  })
  .optional();

/** Strings or objects, but never both. */
type InlineRows = (Cell | object)[];

/** `path` is the request field that gave the list, such as `data` or `source_a`. Error messages name it. */
export type ListSource = { path: string } & (
  | { kind: "inline"; rows: InlineRows }
  | { kind: "upload"; upload: Upload; options: FileOptions }
  | { kind: "file"; filename: string; content: Buffer; options: FileOptions }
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
  if (source.file !== undefined) {
    const { file: filename, ...options } = validateSource(runFileSource);
    return {
      kind: "file",
      path,
      options,
      filename,
      content: await readRunFile(caller, filename, `${path}.file`),
    };
  }
  if (source.collectionId === undefined)
    throw invalid(`${path} needs an uploadId or a collectionId, or in a workflow a file`, path);
  const query = validateSource(collectionSource);
  requireCollection(caller, query.collectionId);
  await findCollection(context, query.collectionId, `${path}.collectionId`);
  return { kind: "collection", path, query };
}

export const isFileSource = (source: ListSource) => source.kind === "upload" || source.kind === "file";

/** Opens an upload or a run's file as a table. What the reader guesses, now or later, is added to `notes`. */
export async function openFileSource(
  context: Context,
  source: ListSource & { kind: "upload" | "file" },
  notes: Set<string>,
) {
  const name = source.kind === "file" ? source.filename : source.upload.filename;
  const { runFileUnzippedBytes, fileBytes } = context.config.limits;
  const options: ReadOptions = {
    ...source.options,
    name,
    maxUnzippedBytes: source.kind === "file" ? runFileUnzippedBytes : fileBytes,
    formatOptionName: (option) => `${source.path}.${option}`,
    note: (text) => notes.add(`${name}: ${text}`),
  };
  const content = source.kind === "file" ? source.content : await readUpload(context, source.upload);
  return { table: await openTable(content, options), options };
}

/** A match job cannot read a run's files, so it is given a copy, which it reads like an upload. */
export async function asJobSource(context: Context, source: ListSource): Promise<ListSource> {
  if (source.kind !== "file") return source;
  const { path, options, filename, content } = source;
  const blob = await writeBlob(context, `matches/files/${context.newId()}`, partsOf(content));
  return { kind: "upload", path, options, upload: { filename, blob } };
}

/** Returns the file name of the first list, if that list is an upload. */
export function filenameOf([first]: ListSource[]): string | undefined {
  return first?.kind === "upload" ? first.upload.filename : undefined;
}
