import * as z from "zod";
import { openTable } from "../files/open-table.ts";
import type { FileOptions } from "../files/table.ts";
import { defineOperation } from "../operation/operation.ts";
import { ShoalError } from "../util/errors.ts";
import { uploadSource } from "./sources.ts";
import { findUpload, readUpload } from "./uploads.ts";

const ROWS = 10;
const MOST_COLUMNS = 500;
const CELL_CHARACTERS = 200;
/** A request has less time and memory than a job. */
const PREVIEW_BYTES = 100 * 2 ** 20;

export const previewUpload = defineOperation({
  name: "previewUpload",
  summary: "Read an uploaded file's columns and first rows, as a job would see them",
  role: "read",
  input: uploadSource.omit({ columns: true }),
  output: z.object({
    columns: z.array(z.string()),
    rows: z.array(z.array(z.string().nullable())),
    notes: z.array(z.string()).describe("The guesses made in reading it"),
  }),
  async run(context, { uploadId, ...options }, caller) {
    const upload = await findUpload(context, caller, uploadId, "uploadId");
    if (upload.blob.bytes > PREVIEW_BYTES) {
      throw new ShoalError(
        "too_large",
        `Only a file of up to ${PREVIEW_BYTES / 2 ** 20} MB can be previewed. It can still be matched, by naming its columns`,
      );
    }
    const notes: string[] = [];
    const reading = {
      ...options,
      name: upload.filename,
      mostBytes: PREVIEW_BYTES,
      spell: (option: keyof FileOptions) => option,
      note: (text: string) => notes.push(text),
    };
    const table = await openTable(await readUpload(context, upload), reading);
    const rows: (string | null)[][] = [];
    for (const batch of table.batches()) {
      for (let row = 0; row < (batch[0]?.length ?? 0) && rows.length < ROWS; row++) {
        rows.push(
          batch.slice(0, MOST_COLUMNS).map((column) => column[row]?.slice(0, CELL_CHARACTERS) ?? null),
        );
      }
      if (rows.length === ROWS) break;
    }
    return { columns: table.columns.slice(0, MOST_COLUMNS), rows, notes };
  },
});
