import { computeResponseData } from "./local-join.ts";
import {
  type ReconcileFormat,
  type ReconcileOptions,
  type Row,
  type RunOptions,
  reconcileDefaults,
  resolveOptions,
} from "./options.ts";
import type { ReconcileResults } from "./results.ts";

export type ReconcileResult<Format extends ReconcileFormat = ReconcileFormat> = ReconcileResults[Format];

/**
 * Finds the best matches in `b` for each row of `a`. The result is the same as if every pair of rows were
 * compared.
 */
export async function reconcile<Format extends ReconcileFormat = "flat_table">(
  a: readonly Row[],
  b: readonly Row[],
  partialOptions: Partial<ReconcileOptions<Format>> = {},
  run: RunOptions = {},
): Promise<ReconcileResult<Format>> {
  const options = resolveOptions<ReconcileOptions>(reconcileDefaults, partialOptions);
  return computeResponseData({ kind: "reconcile", options }, { data_a: a, data_b: b }, run) as Promise<
    ReconcileResult<Format>
  >;
}
