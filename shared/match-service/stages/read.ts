import { csvCells } from "../../files/csv-output.ts";
import { openSheet, type SheetBatch } from "../../files/sheet.ts";
import { LONE_COLUMN } from "../../files/table.ts";
import { createPace } from "../../match/pace.ts";
import { readPart, writeBlob } from "../../storage/blobs.ts";
import { ShoalError } from "../../util/errors.ts";
import { limits } from "../../util/limits.ts";
import { readItemTexts } from "../collection-source.ts";
import { columnWriter, type StoredList } from "../jobs/stored-list.ts";
import type { Source } from "../sources.ts";
import { readUpload } from "../uploads.ts";
import type { Stage, StageRun } from "./stage.ts";

interface Rows {
  columns: string[];
  batches: Iterable<SheetBatch & { ids?: string[] }>;
}

export const readSources: Stage = async (run) => {
  const { context, job, folder, signal } = run;
  const sources: Source[] = JSON.parse((await readPart(context, job.sources.key, 0)).toString());
  const pace = createPace(signal);
  const notes = new Set<string>();
  const lists: StoredList[] = [];
  const total = { rows: 0, characters: 0, ownCharacters: 0 };

  for (const source of sources) {
    const { columns, batches } = await rowsOf(run, source, notes);
    const key = `${folder}/${source.path}`;
    const texts = columnWriter(context, `${key}/texts`);
    const lines = columns.join() === LONE_COLUMN ? undefined : columnWriter(context, `${key}/lines`);
    const ids = source.kind === "collection" ? columnWriter(context, `${key}/ids`) : undefined;
    const rowsBefore = total.rows;
    for (const batch of batches) {
      const own = lines
        ? batch.texts.map((_, row) => csvCells(batch.cells.map((column) => column[row])))
        : [];
      total.rows += batch.texts.length;
      total.characters += lengthOfAll(batch.texts);
      total.ownCharacters += lengthOfAll(own);
      requireWithinLimits(total);
      await Promise.all([texts.add(batch.texts), lines?.add(own), ids?.add(batch.ids ?? []), pace()]);
    }
    lists.push({
      path: source.path,
      rowCount: total.rows - rowsBefore,
      texts: await texts.finish(),
      own: lines && {
        columns: await writeBlob(context, `${key}/columns`, [JSON.stringify(columns)]),
        lines: await lines.finish(),
      },
      ids: await ids?.finish(),
    });
  }
  const filename = sources[0]?.kind === "upload" ? sources[0].upload.filename : undefined;
  return () => ({ lists, filename, notes: [...notes], next: [{ kind: "index" }] });
};

async function rowsOf({ context, signal }: StageRun, source: Source, notes: Set<string>): Promise<Rows> {
  if (source.kind === "inline")
    return { columns: [LONE_COLUMN], batches: [{ cells: [source.rows], texts: source.rows }] };
  if (source.kind === "collection") {
    const items = await readItemTexts(context, source.query, source.path, signal);
    const columns = ["itemId", "key", "sortField", "text"] as const;
    const cells = columns.map((name) => items.map((item) => item[name]));
    return {
      columns: [...columns],
      batches: [{ cells, texts: items.map(({ text }) => text), ids: items.map(({ itemId }) => itemId) }],
    };
  }
  const { upload, options, path } = source;
  return openSheet(await readUpload(context, upload), {
    ...options,
    name: upload.filename,
    spell: (option) => `${path}.${option}`,
    note: (text) => notes.add(`${upload.filename}: ${text}`),
  });
}

function lengthOfAll(texts: (string | null)[]): number {
  return texts.reduce((sum, text) => sum + (text?.length ?? 0), 0);
}

/** These keep every later step inside a Lambda's memory. */
function requireWithinLimits({
  rows,
  characters,
  ownCharacters,
}: {
  rows: number;
  characters: number;
  ownCharacters: number;
}) {
  const past = (limit: number, what: string) =>
    new ShoalError("too_large", `The input is past the limit of ${limit.toLocaleString("en")} ${what}`);
  if (rows > limits.matchRows) throw past(limits.matchRows, "rows");
  if (characters > limits.matchTotalCharacters)
    throw past(limits.matchTotalCharacters, "characters to match");
  if (ownCharacters > limits.fileBytes) throw past(limits.fileBytes, "characters in all its columns");
}
