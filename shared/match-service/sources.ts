/** Where a list comes from, when it is not an array in the request. */

import * as z from "zod";
import { type Caller, requireCollection } from "../auth/caller.ts";
import { findCollection } from "../datastore/collection-row.ts";
import { type Cell, type FileOptions, fileFormats } from "../files/table.ts";
import type { Context } from "../operation/context.ts";
import { invalid } from "../util/errors.ts";
import { jsonObject, numberAsText, requiredText, wholeNumber } from "../util/fields.ts";
import { isObject } from "../util/json/value.ts";
import { validate } from "../util/validate.ts";
import { type CollectionSource, collectionSource } from "./collection-source.ts";
import { findUpload, type Upload } from "./uploads.ts";

const MAX_COLUMNS = 20;
const name = z.preprocess(numberAsText, requiredText(1000));

export const uploadSource = z.strictObject({
  uploadId: z.string(),
  columns: z.array(name).max(MAX_COLUMNS, `must name at most ${MAX_COLUMNS} columns`).optional(),
  format: z.enum(fileFormats).optional(),
  encoding: name.optional(),
  separator: name.optional(),
  sheet: name.optional(),
  headerRow: wholeNumber(0, 1000).optional(),
});

/** Checked by `chooseSource`, since a union's error would not say which field is wrong. */
export const sourceField = jsonObject
  .meta({ anyOf: [uploadSource, collectionSource].map((schema) => z.toJSONSchema(schema, { io: "input" })) })
  .optional();

/** `path` is the request's field, for messages. */
export type Source = { path: string } & (
  | { kind: "inline"; rows: Cell[] }
  | { kind: "upload"; upload: Upload; options: FileOptions }
  | { kind: "collection"; query: CollectionSource }
);

/** `suffix` tells reconcile's two lists apart. */
export async function chooseSource(
  context: Context,
  caller: Caller,
  suffix: string,
  rows: Cell[] | undefined,
  source: unknown,
): Promise<Source> {
  const path = `source${suffix}`;
  if (rows && source) throw invalid(`data${suffix} and ${path} cannot both be given`, path);
  if (rows) return { kind: "inline", path: `data${suffix}`, rows };
  if (!isObject(source)) throw invalid(`data${suffix} is required, or else ${path}`, `data${suffix}`);
  const checked = <Schema extends z.ZodType>(schema: Schema) =>
    validate(z.object({ [path]: schema }), { [path]: source })[path] as z.output<Schema>;

  if (source.uploadId !== undefined) {
    const { uploadId, ...options } = checked(uploadSource);
    return {
      kind: "upload",
      path,
      options,
      upload: await findUpload(context, caller, uploadId, `${path}.uploadId`),
    };
  }
  if (source.collectionId === undefined) throw invalid(`${path} needs an uploadId or a collectionId`, path);
  const query = checked(collectionSource);
  requireCollection(caller, query.collectionId);
  await findCollection(context, query.collectionId, `${path}.collectionId`);
  return { kind: "collection", path, query };
}
