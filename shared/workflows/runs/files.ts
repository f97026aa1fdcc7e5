import { ShoalError } from "../../util/errors.ts";
import { nearestName, showValue } from "../../util/validate.ts";
import type { RunRow } from "./run-row.ts";
import type { StepRow } from "./steps.ts";
import type { StoredJson } from "./stored-values.ts";

export const LOG_FILE = "stdout.txt";

/**
 * Returns a run's files by name: the files that came with its input, each node's output, the files that nodes
 * wrote, and the log. If two files have the same name, the later one is used.
 */
export function filesOf(run: RunRow, steps: Map<string, StepRow>): Map<string, StoredJson> {
  const files = new Map<string, StoredJson>(run.files?.map((file) => [file.name, file]));
  const log: string[] = [];
  for (const { key, output, files: written = [], logs = [], error } of steps.values()) {
    if (output && !key.includes("#")) files.set(outputFileOf(key), output);
    for (const file of written) files.set(file.name, file);
    for (const line of error ? [...logs, `error ${error.message}`] : logs)
      log.push(`[${key.replace(/!\d+$/, "")}] ${line}\n`);
  }
  return files.set(LOG_FILE, { json: log.join("") });
}

export const outputFileOf = (key: string) => `${key}_output.json`;

export function findFile(files: Map<string, StoredJson>, name: string): StoredJson {
  const file = files.get(name);
  if (file) return file;
  throw new ShoalError(
    "not_found",
    `The run has no file ${showValue(name)}. The nearest is ${nearestName(name, [...files.keys()])}`,
    "filename",
  );
}
