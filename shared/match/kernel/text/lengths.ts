import { byLength, lengthLimit, lengthStarts, rowCount } from "../layout";
import { countsToStarts } from "../support/sort";
import { isJoined, lengthOf } from "./text";

/** Stage: fills `byLength` and `lengthStarts` with all the rows that are joined. */
export function orderByLength(): void {
  orderRows(isJoined);
}

/**
 * A counting sort. The write cursor for a length is kept in `lengthStarts[length + 1]`, so when the sort ends
 * it has become the start of the next length.
 */
export function orderRows(isIncluded: (row: u32) => bool): void {
  const next = lengthStarts.from(1);
  for (let row: u32 = 0; row < rowCount; row++) next[lengthOf(row)] += u32(isIncluded(row));
  countsToStarts(next, lengthLimit);
  for (let row: u32 = 0; row < rowCount; row++) {
    if (!isIncluded(row)) continue;
    byLength[next[lengthOf(row)]] = row;
    next[lengthOf(row)] += 1;
  }
}
