import type { Config } from "../../config.ts";
import { type MatchInputBatch, matchInputOf } from "../../files/match-input.ts";
import { encodeCells } from "../../files/output/cell-lines.ts";
import { blockOfBatch, type Cell, PLAIN_LIST_COLUMN } from "../../files/table.ts";
import { rowsOfBatch } from "../../match/text/row-batch.ts";
import { createYielder } from "../../match/yielder.ts";
import { ShoalError } from "../../util/errors.ts";
import { formatNumber } from "../../util/format-number.ts";
import { itemKeyColumns, readItemTexts } from "../collection-source.ts";
import { readJson, writeJson } from "../jobs/stored-json.ts";
import { createColumnWriter, type StoredList } from "../jobs/stored-list.ts";
import { filenameOf, type ListSource, openFileSource } from "../sources.ts";
import { type StepHandler, type StepInput, stringTaskIn } from "./step-handler.ts";

interface SourceRows {
  columns: string[];
  batches: Iterable<MatchInputBatch & { ids?: string[] }>;
}

/** The read step: reads each list from its source, and stores it in the bucket as a `StoredList`. */
export const readSources: StepHandler = async (input) => {
  const { context, job, folder, signal } = input;
  const sources = await readJson<ListSource[]>(context, job.sources);
  const maybeYield = createYielder(signal);
  const notes = new Set<string>();
  const lists: StoredList[] = [];
  const total = { rows: 0, characters: 0, cellCharacters: 0 };

  for (const source of sources) {
    const { columns, batches } = await readRows(input, source, notes);
    const key = `${folder}/${source.path}`;
    const texts = createColumnWriter(context, `${key}/texts`);
    const cells = source.kind === "inline" ? undefined : createColumnWriter(context, `${key}/cells`);
    const ids = source.kind === "collection" ? createColumnWriter(context, `${key}/ids`) : undefined;
    const rowsBefore = total.rows;
    for (const batch of batches) {
      const batchTexts = rowsOfBatch(batch.texts);
      const encoded = cells ? encodeRows(batch.rows, batchTexts) : [];
      total.rows += batchTexts.length;
      total.characters += totalLength(batchTexts);
      total.cellCharacters += totalLength(encoded);
      requireWithinLimits(context.config, total);
      await Promise.all([
        texts.add(batchTexts),
        cells?.add(encoded),
        ids?.add(batch.ids ?? []),
        maybeYield(),
      ]);
    }
    lists.push({
      path: source.path,
      rowCount: total.rows - rowsBefore,
      texts: await texts.finish(),
      own: cells && {
        columns: await writeJson(context, `${key}/columns`, columns),
        cells: await cells.finish(),
      },
      ids: await ids?.finish(),
    });
  }
  return () => ({ lists, filename: filenameOf(sources), notes: [...notes], next: [{ kind: "index" }] });
};

async function readRows(
  { context, job, signal }: StepInput,
  source: ListSource,
  notes: Set<string>,
): Promise<SourceRows> {
  if (source.kind === "inline") {
    const texts = source.rows as Cell[];
    return { columns: [PLAIN_LIST_COLUMN], batches: [{ rows: blockOfBatch([texts]), texts }] };
  }
  if (source.kind === "collection") {
    const items = await readItemTexts(context, source.query, source.path, signal);
    const texts = items.map(({ value }) => value);
    const keys = itemKeyColumns.map((name) => items.map((item) => item[name]));
    return {
      columns: [...itemKeyColumns, "text"],
      batches: [{ rows: blockOfBatch([...keys, texts]), texts, ids: items.map(({ itemId }) => itemId) }],
    };
  }
  const { table, options } = await openFileSource(context, source, notes);
  const values = stringTaskIn(job).options.ignore_values ?? [];
  return matchInputOf(table, options, { values, optionName: "config.ignore_values" });
}

function encodeRows(rows: MatchInputBatch["rows"], texts: Cell[]): string[] {
  return texts.map((text, row) => {
    const cells = rows.savedCellsOf(row);
    return cells.length === 1 && cells[0] === text ? "" : encodeCells(cells);
  });
}

export function totalLength(texts: (string | null)[]): number {
  return texts.reduce((sum, text) => sum + (text?.length ?? 0), 0);
}

/** These limits keep every later step within a Lambda's memory. */
export function requireWithinLimits(
  { limits }: Config,
  { rows, characters, cellCharacters }: { rows: number; characters: number; cellCharacters: number },
) {
  const limitError = (limit: number, what: string) =>
    new ShoalError("too_large", `The input exceeds the limit of ${formatNumber(limit)} ${what}`);
  if (rows > limits.matchRows) throw limitError(limits.matchRows, "rows");
  if (characters > limits.matchTotalCharacters)
    throw limitError(limits.matchTotalCharacters, "characters to match");
  if (cellCharacters > limits.fileBytes) throw limitError(limits.fileBytes, "characters in all its columns");
}
