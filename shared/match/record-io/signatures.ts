/**
 * The typed signatures of record matching, which the library and the client share. `Source` is what may be
 * given in place of an array, and `Options` is the last argument.
 */

import type { ReconcileFormat } from "../options.ts";
import type {
  RecordDedupeConfig,
  RecordDedupeFormat,
  RecordDedupeResults,
  RecordReconcileConfig,
  RecordReconcileResults,
  RecordResponse,
  RecordRow,
} from "./types.ts";

type Returned<Data, Part> = Promise<Part extends "response" ? RecordResponse<Data> : Data>;

export type DedupeRecords<Part extends "response" | "response_data", Options, Source = never> = <
  Item extends RecordRow = Record<string, unknown>,
  Format extends RecordDedupeFormat = "index_pairs",
  Explain extends boolean = false,
>(
  data: readonly Item[] | Source,
  config?: RecordDedupeConfig<Format, Explain>,
  options?: Options,
) => Returned<RecordDedupeResults<Item, Explain>[Format], Part>;

export type ReconcileRecords<Part extends "response" | "response_data", Options, Source = never> = <
  A extends RecordRow = Record<string, unknown>,
  B extends RecordRow = Record<string, unknown>,
  Format extends ReconcileFormat = "flat_table",
  Explain extends boolean = false,
>(
  a: readonly A[] | Source,
  b: readonly B[] | Source,
  config?: RecordReconcileConfig<Format, Explain>,
  options?: Options,
) => Returned<RecordReconcileResults<A, B, Explain>[Format], Part>;

/**
 * A function that takes strings or records. The signature for strings comes first, so that rows of type `any`
 * are strings. It also comes last, because `Parameters` and `ReturnType` read only the last signature.
 */
export type StringsOrRecords<Strings extends (...args: never) => unknown, Records> = Strings &
  Records &
  ((...args: Parameters<Strings>) => ReturnType<Strings>);
