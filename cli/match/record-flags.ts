/** Turns the flags of record matching into the API's options, and the options in a message back into flags. */

import { decodeToString } from "../../shared/files/decode.ts";
import type { CheckedConfig } from "../../shared/match/option-schemas.ts";
import { invalid } from "../../shared/util/errors.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import { isObject, type JsonObject } from "../../shared/util/json/value.ts";
import { columnOptionsOf } from "./column-flags.ts";
import { readDecisions } from "./decisions.ts";
import type { FileReader } from "./input.ts";
import type { MatchRun } from "./run-task.ts";

const flagOfOption: Record<string, string> = {
  clustering: "--clustering",
  decisions: "--decisions",
  explain: "--explain",
  fold_spelling: "--fold-spelling",
  ignore_values: "--ignore-values",
  keep: "--keep",
  model: "--model",
  numbers_must_match: "--numbers-must-match",
  use_token_sort: "--token-sort",
};

export function replaceOptionsWithFlags(message: string): string {
  return message
    .replace('with "b"', "with --scorer records, --column and --column-b")
    .replace(/\bconfig\.(decisions|model)\./g, "--$1: ")
    .replace(/\bconfig\.(\w+)/g, (whole, option: string) =>
      Object.hasOwn(flagOfOption, option) ? (flagOfOption[option] as string) : whole,
    );
}

export async function recordConfigOf(run: MatchRun): Promise<CheckedConfig> {
  const { config, flags, openFile } = run;
  return {
    ...config,
    ...(await columnOptionsOf(run)),
    decisions: flags.decisions === undefined ? undefined : await readDecisions(openFile(flags.decisions)),
    model: flags.model === undefined ? undefined : await readModel(openFile(flags.model)),
  };
}

/** The file holds a model, or a whole response that has one, as `--json` writes it. */
async function readModel({ bytes, options }: FileReader): Promise<JsonObject> {
  const json = parseJson(await decodeToString(await bytes(), options), options.name);
  if (!isObject(json)) throw invalid(`${options.name} is not a model that --save-model wrote`);
  return "response_data" in json && isObject(json.model) ? json.model : json;
}
