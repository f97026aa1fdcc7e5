import { chunks } from "../util/chunks.ts";
import { unlessDeleted, type VersionedRow } from "./change-row.ts";
import type { ListingEntry } from "./page.ts";
import { BATCH_GET_KEYS, type RowKey, type Table } from "./table.ts";

export interface ConfirmOptions<Candidate> {
  /** How many rows the caller will probably need. This sets the size of the first read. */
  expected: number;
  positionOf(row: Candidate): string;
  /** Return false if the keys alone show that the row is not needed. The row is then not read. */
  isWanted?(row: Candidate): boolean;
}

/**
 * Reads the current rows for keys that came from an index. An index lags behind the table, so its results are
 * only candidates. If a row has since been deleted or has moved to another position, its `entry` is undefined.
 */
export async function* confirm<Candidate extends RowKey, Stored extends VersionedRow & Candidate>(
  table: Table,
  candidates: AsyncIterable<Candidate>,
  options: ConfirmOptions<Candidate>,
): AsyncIterable<ListingEntry<Stored>> {
  const batchSize = (batchesSoFar: number) => Math.min(BATCH_GET_KEYS, options.expected * 4 ** batchesSoFar);
  let lastPosition: string | undefined;
  for await (const batch of chunks(candidates, batchSize)) {
    const rowAt = await table.getMany<Stored>(options.isWanted ? batch.filter(options.isWanted) : batch);
    for (const candidate of batch) {
      const position = options.positionOf(candidate);
      // A row can appear twice if its status changed while the index was being read.
      if (position === lastPosition) continue;
      lastPosition = position;
      const row = unlessDeleted(rowAt(candidate));
      yield { position, entry: row && options.positionOf(row) === position ? row : undefined };
    }
  }
}
