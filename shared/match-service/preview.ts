import * as z from "zod";
import { openTable } from "../files/open-table.ts";
import { type ReadOptions, textOrNull } from "../files/table.ts";
import { defineOperation } from "../operation/operation.ts";
import { ShoalError } from "../util/errors.ts";
import { uploadSource } from "./sources.ts";
import { findUpload, readUpload } from "./uploads.ts";

const MAX_ROWS = 10;
const MAX_COLUMNS = 500;
const MAX_CELL_CHARACTERS = 200;

export const previewUpload = defineOperation({
  name: "previewUpload",
  summary: "Read an uploaded file's columns and first rows, as a match job would read them",
  role: "read",
  input: uploadSource.omit({ columns: true }),
  output: z.object({
    columns: z.array(z.string()),
    rows: z.array(z.array(z.string().nullable())),
    notes: z.array(z.string()).describe("What Shoal guessed while it read the file, such as the encoding"),
  }),
  async run(context, { uploadId, ...options }, caller) {
    const upload = await findUpload(context, caller, uploadId, "uploadId");
    const { requestFileMb } = context.config.limits;
    const maxBytes = requestFileMb * 2 ** 20;
    if (upload.blob.bytes > maxBytes) {
      throw new ShoalError(
        "too_large",
        `Only a file of up to ${requestFileMb} MB can be previewed. You can still match this file if you name its columns`,
      );
    }
    const notes: string[] = [];
    const readOptions: ReadOptions = {
      ...options,
      name: upload.filename,
      maxUnzippedBytes: maxBytes,
      formatOptionName: (option) => option,
      note: (text) => notes.push(text),
    };
    const table = await openTable(await readUpload(context, upload), readOptions);
    const rows: (string | null)[][] = [];
    for (const block of table.blocks()) {
      for (let row = 0; row < block.rowCount && rows.length < MAX_ROWS; row++) {
        const cells = block.savedCellsOf(row).slice(0, MAX_COLUMNS);
        rows.push(cells.map((cell) => textOrNull(cell)?.trim().slice(0, MAX_CELL_CHARACTERS) ?? null));
      }
      if (rows.length === MAX_ROWS) break;
    }
    return { columns: table.columns.slice(0, MAX_COLUMNS), rows, notes };
  },
});
