import * as z from "zod";
import type { FileFormat } from "../../shared/files/table.ts";
import { thresholdField, topField } from "../../shared/match/option-schemas.ts";
import type { DedupeOptions } from "../../shared/match/options.ts";
import { wholeNumber } from "../../shared/util/fields.ts";
import { validate } from "../../shared/util/validate.ts";

export interface FileFlags {
  column?: string[];
  headerRow?: string;
  sheet?: string;
  separator?: string;
  encoding?: string;
  inputFormat?: FileFormat;
  output?: string;
  json?: true;
  bom?: true;
  quiet?: true;
  remote?: true;
}

export interface MatchFlags extends FileFlags {
  clean?: true;
  lowercase?: true;
  removePunctuation?: true;
  foldAccents?: true;
  stripCompanySuffixes?: true;
  tokenSort?: true;
  threshold?: string;
  scorer: DedupeOptions["scorer"];
  top?: string;
  threads?: string;
}

/**
 * Parses a numeric flag and validates it with the API's schema. An error names the flag, not the API's field.
 */
export function parseNumberFlag<Value>(
  flag: string,
  schema: z.ZodType<Value>,
  text: string | undefined,
): Value | undefined {
  if (text === undefined) return undefined;
  const value = text.trim() === "" || Number.isNaN(Number(text)) ? text : Number(text);
  return validate(z.object({ [flag]: schema }), { [flag]: value })[flag];
}

export function matchOptions(flags: MatchFlags) {
  const cleanUp = (flag: true | undefined) => flag ?? flags.clean ?? false;
  return {
    similarity_threshold: parseNumberFlag("--threshold", thresholdField, flags.threshold),
    to_lowercase: cleanUp(flags.lowercase),
    remove_punctuation: cleanUp(flags.removePunctuation),
    fold_accents: cleanUp(flags.foldAccents),
    strip_company_suffixes: cleanUp(flags.stripCompanySuffixes),
    use_token_sort: flags.tokenSort ?? false,
    scorer: flags.scorer,
    top_k: parseNumberFlag("--top", topField, flags.top),
  };
}

export function threadCount(flags: MatchFlags): number | undefined {
  return parseNumberFlag("--threads", wholeNumber(1), flags.threads);
}
