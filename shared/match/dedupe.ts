import { computeResponseData } from "./local-join.ts";
import {
  type DedupeFormat,
  type DedupeOptions,
  dedupeDefaults,
  type Row,
  type RunOptions,
  resolveOptions,
} from "./options.ts";
import type { DedupeResults } from "./results.ts";

export type DedupeResult<Format extends DedupeFormat = DedupeFormat> = DedupeResults[Format];

/** Finds the near-duplicates in one list. The result is the same as if every pair of rows were compared. */
export function dedupe<Format extends DedupeFormat = "index_pairs">(
  rows: readonly Row[],
  options: Partial<DedupeOptions<Format>> = {},
  run: RunOptions = {},
): Promise<DedupeResult<Format>> {
  const task = { kind: "dedupe", options: resolveOptions<DedupeOptions>(dedupeDefaults, options) } as const;
  return computeResponseData(task, { data: rows }, run) as Promise<DedupeResult<Format>>;
}
