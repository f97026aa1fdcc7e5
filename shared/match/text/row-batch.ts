// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/**
 * Rows that need not be strings. Making a million strings of a file, collecting their garbage and copying them
 * to the kernel takes much longer than copying the file's bytes.
 */

import { limits } from "../../util/limits.ts";
import type { Row } from "../options.ts";
import { createPlaceholderFilter } from "./placeholders.ts";

/** Some consecutive rows. An array is one. */
export interface RowBatch<Value extends Row = Row> {
  readonly length: number;
  at(index: number): Value | undefined;
  ascii?: AsciiRows;
}

/** Where the rows that are printable ASCII stand in a file. */
export interface AsciiRows {
  bytes: Uint8Array;
  /** Each row's start and end. They are equal for a row that only `RowBatch.at` can give. */
  bounds: Int32Array;
}

/**
 * Returns a function that finds where a run of ordinary rows ends. Such a row can be matched as its bytes stand:
 * it is ASCII, and surely not blank, too long or one of the placeholders.
 */
export function createOrdinaryRowScanner(
  placeholders: readonly string[],
): (rows: AsciiRows | undefined, first: number) => number {
  const mayBePlaceholder = createPlaceholderFilter(placeholders);
  return (rows, first) => {
    if (!rows) return first;
    const { bytes, bounds } = rows;
    let at = 2 * first;
    for (; at < bounds.length; at += 2) {
      const start = bounds[at]!;
      const end = bounds[at + 1]!;
      if (end === start || end - start > limits.matchCharacters || mayBePlaceholder(bytes, start, end)) break;
    }
    return at >> 1;
  };
}

export function rowsOfBatch<Value extends Row>(batch: RowBatch<Value>): Value[] {
  return Array.isArray(batch) ? batch : Array.from({ length: batch.length }, (_, index) => batch.at(index)!);
}

/** One list of the rows of several batches. */
export class BatchedRows<Value extends Row = Row> implements RowBatch<Value> {
  readonly length: number;
  readonly #batches: RowBatch<Value>[];
  readonly #starts = [0];

  constructor(batches: RowBatch<Value>[]) {
    this.#batches = batches;
    for (const { length } of batches) this.#starts.push(this.#starts.at(-1)! + length);
    this.length = this.#starts.at(-1)!;
  }

  batches(): Iterable<RowBatch<Value>> {
    return this.#batches;
  }

  at(row: number): Value | undefined {
    let low = 0;
    for (let high = this.#batches.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (this.#starts[middle]! <= row) low = middle;
      else high = middle;
    }
    return this.#batches[low]?.at(row - this.#starts[low]!);
  }
}
