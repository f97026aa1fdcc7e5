/** A file that a tool sends out: one of the calling run's files, or content that is given in the call. */

import { isUtf8 } from "node:buffer";
import { extname } from "node:path";
import { getMimeType } from "hono/utils/mime";
import * as z from "zod";
import { type Caller, readRunFile } from "../auth/caller.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { alsoAccepting, fileNameField } from "../util/fields.ts";
import { limits } from "../util/limits.ts";
import { mustBe } from "../util/validate.ts";

export const fileField = z
  .preprocess(
    (value) => (typeof value === "string" ? { file: value } : value),
    z.strictObject({
      file: fileNameField.optional().describe("The name of one of the run's files"),
      content: z.string().optional().describe("The file's content, instead of file"),
      encoding: z.enum(["utf8", "base64"]).optional().describe("How content is written"),
      name: fileNameField.optional().describe("The name that the receiver sees"),
      contentType: z
        .string()
        .max(200)
        .regex(/^[\w.+-]+\/[\w.+-]+(; ?[\w-]+=[\w.+-]+)*$/, mustBe("a media type such as text/csv"))
        .optional()
        .describe("By default, it follows from the name"),
    }),
  )
  .meta({
    description: "The name of one of the run's files, or {name, content}",
    ...alsoAccepting(() => ({ type: "string" })),
  });

type FileInput = z.output<typeof fileField>;

export interface OutgoingFile {
  name: string;
  contentType: string;
  bytes: Buffer;
}

export async function loadFile(
  caller: Caller,
  { file, content, encoding, name = file, contentType }: FileInput,
  path: string,
): Promise<OutgoingFile> {
  if (name === undefined || (file === undefined) === (content === undefined))
    throw invalid(`${path} must have either file, or name and content`, path);
  const bytes =
    file === undefined ? decodeContent(content ?? "", encoding, path) : await readRunFile(caller, file, path);
  return { name, contentType: contentType ?? contentTypeOf(name, bytes), bytes };
}

/** Loads one file at a time, so that too many large files are rejected before they are all in memory. */
export async function loadFiles(caller: Caller, files: FileInput[], path: string): Promise<OutgoingFile[]> {
  const loaded = [];
  let totalBytes = 0;
  for (const [index, input] of files.entries()) {
    const file = await loadFile(caller, input, `${path}[${index}]`);
    totalBytes += file.bytes.length;
    if (totalBytes > limits.sentFilesBytes)
      throw new ShoalError(
        "too_large",
        `${path} are over ${limits.sentFilesBytes / 2 ** 20} MB in all`,
        path,
      );
    loaded.push(file);
  }
  return loaded;
}

function decodeContent(content: string, encoding: string | undefined, path: string): Buffer {
  if (encoding !== "base64") return Buffer.from(content);
  // Buffer.from skips what it cannot decode, and would send a damaged file.
  if (!/^[\w+/\s-]*(=\s*){0,2}$/.test(content))
    throw invalid(`${path}.content is not valid base64`, `${path}.content`);
  return Buffer.from(content, "base64");
}

const spreadsheetTypes: Record<string, string> = {
  ".tsv": "text/tab-separated-values; charset=utf-8",
  ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

function contentTypeOf(name: string, bytes: Buffer): string {
  const extension = extname(name).toLowerCase();
  const type = spreadsheetTypes[extension] ?? getMimeType(`file${extension}`) ?? "application/octet-stream";
  return isUtf8(bytes) ? type : type.replace(/; charset=.*/, "");
}
