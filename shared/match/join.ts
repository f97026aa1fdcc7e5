/**
 * The interface between the join, which finds matching pairs of rows, and the collectors in collect/, which
 * turn those pairs into a result.
 */

import type { ScoredPairs } from "./pairs.ts";

/**
 * Rows with the same prepared text are copies of each other, unless the text is empty or `numbers_must_match` keeps them apart. Only the first copy
 * takes part in the join, and its pairs apply to all the others.
 */
export interface Copies {
  /** For each row, the lowest row with the same text. That may be the row itself. */
  first: Uint32Array;
  /** For each row, the next row with the same text, or 0 if there is none. */
  next: Uint32Array;
  /** For each row, 1 plus the number of its later copies. */
  count: Uint32Array;
}

/** The bits of `Join.sides`. */
export const LEFT = 1;
export const RIGHT = 2;

/**
 * A source of matching pairs. It is either the kernel (local-join.ts) or stored pairs (chunked/replay.ts).
 */
export interface Join {
  copies: Copies;
  /**
   * For each row, the sides of the join that it is on: `LEFT`, `RIGHT`, both or neither. Every row starts on
   * both. A pair is wanted if one of its rows is on the left and the other is on the right. The sides only
   * save work, so a collector must also tolerate pairs that it does not want.
   *
   * A collector may remove a row from the left side while the join runs. That row's pairs may then be
   * reported twice, but no pair that is still wanted is lost.
   */
  sides: Uint8Array;
  /**
   * If this is set, the next run may omit the pairs of a row whose number is `prefixEnd` or higher, and that
   * matches an earlier row on the left side. See collect/gather-batch.ts.
   */
  readonly prefixEnd?: number;
  /** Returns a row's text before any clean-up. Without it, a tie between matches goes to the lower row. */
  originalOf?(row: number): string;
  /** Reports each wanted pair of first copies that meets the threshold, in any order. It can be run again. */
  run(onPairs: (pairs: ScoredPairs) => void): Promise<void>;
  /**
   * Returns each row's score against `partners[row]`, even if it is below the threshold. A partner must be a
   * first copy, and all the copies of a row must have the same partner.
   */
  scoreAgainst(partners: Uint32Array): Promise<Float64Array>;
}

/** For each row, its group's representative and their score. A representative has itself and a score of 1. */
export interface RowGroups {
  representatives: Uint32Array;
  scores: Float64Array;
}

/** What a collector adds to its result if it chooses between a row's matches. */
export interface Ties {
  /** The number of rows that have several matches with their best score. */
  tiedRows?: number;
}

/** The part of a join that is enough to list its pairs. */
export type PairSource = Pick<Join, "copies" | "sides" | "run" | "originalOf">;
