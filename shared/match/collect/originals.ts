// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/** Uses the rows' original texts, before any clean-up, to choose between matches that have the same score. */

import type { Copies, PairSource } from "../join.ts";
import { editDistance } from "../similar/edit-distance.ts";

/** Between matches with the same score, the one at the lower distance is better. Identical rows are at 0. */
export type RowDistance = (a: number, b: number) => number;

export function originalDistanceIn({ originalOf }: Pick<PairSource, "originalOf">): RowDistance {
  return originalOf ? (a, b) => editDistance(originalOf(a), originalOf(b)) : () => 0;
}

/**
 * The copies of a text, divided into variants. The rows of a variant have the same original text, and are in
 * the same list. A variant is named by its first row. In `nextRow` and `nextVariant`, 0 means that there is none.
 *
 * With `to_lowercase`, the rows "Acme", "ACME" and "Acme" are copies. Their variants are 0 (rows 0 and 2) and 1.
 */
export interface Variants {
  /** For each row, its variant. */
  variantOf: Uint32Array;
  /** For each row, the next row of its variant. */
  nextRow: Uint32Array;
  /** For each variant, the next variant of the same text. */
  nextVariant: Uint32Array;
  /** For each variant, the number of its rows. */
  sizes: Uint32Array;
}

/** The second list starts at the row `secondListStart`. Without `originalOf`, all copies count as identical. */
export function findVariants(
  { first, next }: Copies,
  secondListStart: number,
  originalOf: PairSource["originalOf"],
): Variants {
  const variantOf = first.slice();
  const nextRow = new Uint32Array(first.length);
  const nextVariant = new Uint32Array(first.length);
  const sizes = new Uint32Array(first.length).fill(1);

  function divideCopies(firstCopy: number) {
    const lastRows = new Map<string | undefined, number>();
    let lastVariant = firstCopy;
    let row = firstCopy;
    do {
      if (lastVariant < secondListStart && row >= secondListStart) lastRows.clear();
      const original = originalOf?.(row);
      const previous = lastRows.get(original);
      lastRows.set(original, row);
      if (previous !== undefined) {
        nextRow[previous] = row;
        variantOf[row] = variantOf[previous]!;
        sizes[variantOf[row]!]!++;
      } else if (row !== firstCopy) {
        nextVariant[lastVariant] = variantOf[row] = row;
        lastVariant = row;
      }
      row = next[row]!;
    } while (row !== 0);
  }

  for (let row = 0; row < first.length; row++) if (first[row] === row && next[row] !== 0) divideCopies(row);
  return { variantOf, nextRow, nextVariant, sizes };
}
