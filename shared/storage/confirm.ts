import { chunks } from "../util/chunks.ts";
import { unlessDeleted, type VersionedRow } from "./change-row.ts";
import type { ListingEntry } from "./page.ts";
import { BATCH_GET_KEYS, type RowKey, type Table } from "./table.ts";

export interface Confirming<Nominee> {
  /** How many rows the caller will probably want. It sizes the first read. */
  expected: number;
  positionOf(row: Nominee): string;
  /** Spares the reading of rows whose keys rule them out. */
  isWanted?(row: Nominee): boolean;
}

/** An index trails the table, so each row that it names is read again, and dropped if it has since moved or gone. */
export async function* confirm<Nominee extends RowKey, Stored extends VersionedRow & Nominee>(
  table: Table,
  nominees: AsyncIterable<Nominee>,
  how: Confirming<Nominee>,
): AsyncIterable<ListingEntry<Stored>> {
  const batchSize = (batchesSoFar: number) => Math.min(BATCH_GET_KEYS, how.expected * 4 ** batchesSoFar);
  let lastPosition: string | undefined;
  for await (const batch of chunks(nominees, batchSize)) {
    const rowAt = await table.getMany<Stored>(how.isWanted ? batch.filter(how.isWanted) : batch);
    for (const nominee of batch) {
      const position = how.positionOf(nominee);
      // A row that changed status while the index was being read can be named twice.
      if (position === lastPosition) continue;
      lastPosition = position;
      const row = unlessDeleted(rowAt(nominee));
      yield { position, entry: row && how.positionOf(row) === position ? row : undefined };
    }
  }
}
