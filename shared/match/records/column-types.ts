/**
 * What callers say and are told about a column. The package's public types include this file, so it must not
 * import model.ts, whose types come from zod.
 */

export const fieldTypes = [
  "name",
  "given_name",
  "family_name",
  "organisation",
  "email",
  "phone",
  "address",
  "postcode",
  "date",
  "number",
  "coordinate",
  "identifier",
  "category",
  "text",
] as const;

export type FieldType = (typeof fieldTypes)[number];

/** Overrides what Shoal works out about one column of the first table. */
export interface FieldOptions {
  type?: FieldType;
  /** The column of the second table to compare it with. Several columns are joined with spaces. */
  b?: string | string[];
  /** Two rows with different values never match. A blank matches anything. */
  must_match?: boolean;
  ignore?: boolean;
}

/** What Shoal made of one column of the first table, or of a column that only the second table has. */
export interface FieldReport {
  column: string;
  /** In a reconcile: the columns of the second table that it was compared with. */
  b?: string[];
  type: FieldType;
  used: boolean;
  /** Why the column was left out. */
  reason?: string;
  /** How much the column counts. The weights of all the columns add up to 1. */
  weight: number;
}

export const comparisons = ["blank", "same", "close", "swapped", "partial", "different"] as const;

/** What one column says about one pair of rows. */
export interface Evidence {
  column: string;
  comparison: (typeof comparisons)[number];
  /** In bits: each 1 doubles the odds of a match, and each -1 halves them. */
  weight: number;
}
