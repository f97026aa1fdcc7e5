/** Stores a table of records in the bucket, in the column files of stored-list.ts. */

import { decodeCells, encodeCells } from "../../files/output/cell-lines.ts";
import type { ResultRecords } from "../../files/output/record-table.ts";
import type { Cell } from "../../files/table.ts";
import {
  comparedNamesOf,
  type RecordColumns,
  type RowBlock,
  recordOfCells,
} from "../../match/record-io/record-list.ts";
import type { RecordTable } from "../../match/records/options.ts";
import type { StoredBlob } from "../../storage/blobs.ts";
import type { Services } from "../../storage/services.ts";
import { stringifyJson } from "../../util/json/value.ts";
import { itemKeyColumns } from "../collection-source.ts";
import type { ServiceRecordSource } from "../record-sources.ts";
import { parseStoredJson, readJson, writeJson } from "./stored-json.ts";
import { createColumnWriter, openColumn, readColumn } from "./stored-list.ts";

/** Every blob except `names` holds one value for each row. */
export interface StoredRecords {
  rowCount: number;
  /** The table's `RecordColumns`. */
  names: StoredBlob;
  /** A row's cells, as the text of a JSON array. */
  cells: StoredBlob;
  /** The text of a row's JSON value. It has no parts if the rows were not JSON. */
  originals: StoredBlob;
  /** A file's cells as they were saved (see cell-lines.ts), or "" for a row whose `cells` are the same. */
  saved: StoredBlob;
  /** For a collection: an item's id, and its id and keys as a JSON array. */
  ids?: StoredBlob;
  keys?: StoredBlob;
}

/** `onBlock` receives the texts that are about to be stored for some rows. It can throw to stop the work. */
export async function writeRecords(
  services: Services,
  key: string,
  { name, columns, compared, blocks, ids, items }: ServiceRecordSource,
  onBlock: (rowCount: number, texts: string[]) => Promise<void>,
): Promise<StoredRecords> {
  const cells = createColumnWriter(services, `${key}/cells`);
  const originals = createColumnWriter(services, `${key}/originals`);
  const saved = createColumnWriter(services, `${key}/saved`);
  let rowCount = 0;
  for (const block of blocks) {
    const cellTexts = textsOf(block, block.cellsOf);
    const originalTexts = block.originalOf ? textsOf(block, block.originalOf) : [];
    const savedTexts = block.savedCellsOf
      ? cellTexts.map((text, row) => {
          const encoded = encodeCells(block.savedCellsOf?.(row) ?? []);
          return encoded === text ? "" : encoded;
        })
      : [];
    await onBlock(block.rowCount, cellTexts.concat(originalTexts, savedTexts));
    await Promise.all([cells.add(cellTexts), originals.add(originalTexts), saved.add(savedTexts)]);
    rowCount += block.rowCount;
  }
  async function writeWhole(column: string, values: Cell[] | undefined) {
    if (!values) return undefined;
    const writer = createColumnWriter(services, `${key}/${column}`);
    await writer.add(values);
    return writer.finish();
  }
  return {
    rowCount,
    names: await writeJson(services, `${key}/names`, { name, columns, compared }),
    cells: await cells.finish(),
    originals: await originals.finish(),
    saved: await saved.finish(),
    ids: await writeWhole("ids", ids),
    keys: await writeWhole(
      "keys",
      items?.map((item) => encodeCells(itemKeyColumns.map((name) => item[name]))),
    ),
  };
}

function textsOf({ rowCount }: RowBlock, read: (row: number) => unknown): string[] {
  return Array.from({ length: rowCount }, (_, row) => stringifyJson(read(row)));
}

/** Returns the table for the engine. It downloads the rows a part at a time, whenever they are read. */
export async function streamRecords(services: Services, stored: StoredRecords): Promise<RecordTable> {
  const names = await readJson<RecordColumns>(services, stored.names);
  return {
    name: names.name,
    columns: comparedNamesOf(names),
    rowCount: stored.rowCount,
    async *batches() {
      for await (const texts of readColumn(services, stored.cells)) {
        const rows: Cell[][] = JSON.parse(`[${texts}]`);
        yield {
          rowCount: rows.length,
          cellAt: (row, column) => rows[row]?.[names.compared[column] as number] ?? null,
        };
      }
    },
  };
}

/** Loads the table, so that any row can be read for the result. */
export async function openRecords(services: Services, stored: StoredRecords): Promise<ResultRecords> {
  const { rowCount } = stored;
  const names = await readJson<RecordColumns>(services, stored.names);
  const open = async (blob: StoredBlob) =>
    (await openColumn(services, blob, rowCount)) as (row: number) => string;
  const [cellTextOf, originalTextOf, savedTextOf, idOf, keysTextOf] = await Promise.all([
    open(stored.cells),
    stored.originals.parts > 0 ? open(stored.originals) : undefined,
    stored.saved.parts > 0 ? open(stored.saved) : undefined,
    stored.ids && open(stored.ids),
    stored.keys && open(stored.keys),
  ]);
  const cellsOf = (row: number): Cell[] => JSON.parse(cellTextOf(row));
  const savedCellsOf = (row: number) => decodeCells(savedTextOf?.(row) || cellTextOf(row));
  return {
    ...names,
    rowCount,
    cellsOf,
    savedCellsOf: (row) => savedTextOf && savedCellsOf(row),
    idOf,
    displayOf: (row) =>
      originalTextOf ? parseStoredJson(originalTextOf(row)) : recordOfCells(names.columns, savedCellsOf(row)),
    leading: keysTextOf && {
      columns: [...itemKeyColumns],
      savedCellsOf: (row) => decodeCells(keysTextOf(row)),
    },
  };
}
