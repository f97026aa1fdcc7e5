import { invalid } from "../util/errors.ts";
import { recordOptionIn } from "./choose-scorer.ts";
import type { CheckedConfig } from "./option-schemas.ts";
import { dedupeDefaults, reconcileDefaults, resolveOptions } from "./options.ts";
import type { MatchKind, MatchTask } from "./task.ts";
import { filePlaceholders } from "./text/placeholders.ts";

/** Returns the task of a request that matches strings, with the string scorers' defaults. `readsFile` is whether some list is a file. */
export function stringTaskOf(kind: MatchKind, config: CheckedConfig, readsFile = false): MatchTask {
  const misplaced = recordOptionIn(config);
  if (misplaced) {
    throw invalid(
      `${misplaced.words} is only for matching records. Send objects, or set config.scorer to "records"`,
      misplaced.path,
    );
  }
  const { explain: _explain, one_to_one: _oneToOne, ...chosen } = config;
  if (readsFile) chosen.ignore_values ??= [...filePlaceholders];
  const defaults = kind === "dedupe" ? dedupeDefaults : reconcileDefaults;
  return { kind, options: resolveOptions<object>(defaults, chosen) } as MatchTask;
}
