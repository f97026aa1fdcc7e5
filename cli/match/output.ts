import { constants, createWriteStream, fstatSync } from "node:fs";
import { access, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Ties } from "../../shared/match/join.ts";
import type { RecordReport } from "../../shared/match/record-io/types.ts";
import { invalid } from "../../shared/util/errors.ts";
import { stringifyJson } from "../../shared/util/json/value.ts";
import { rethrowFileError } from "./file-error.ts";
import type { FileFlags, MatchFlags } from "./flags.ts";

const ENTRIES_PER_PAGE = 10_000;
const STANDARD_INPUT = 0;
const STANDARD_OUTPUT = 1;

type AnyIterable<Element> = Iterable<Element> | AsyncIterable<Element>;

type Pieces = AnyIterable<string | Uint8Array>;

export interface OutputWriter {
  isJson: boolean;
  write(pieces: Pieces): Promise<void>;
  /** Writes the file of `--save-model`, if there is one. */
  saveModel?(pieces: Pieces): Promise<void>;
}

/** Checks the output paths before the work starts. Nothing is written to them until it has succeeded. */
export async function prepareOutput(
  { output: path = "-", json, bom, saveModel }: FileFlags & Pick<MatchFlags, "saveModel">,
  inputs: string[],
): Promise<OutputWriter> {
  const cannotWrite = rethrowFileError(`cannot write ${path}`);
  if (path !== "-") {
    if (/\.(xlsx?|gz|tsv)$/i.test(path))
      throw invalid(`--output writes plain CSV or JSON, so the extension of ${path} would be wrong`);
    await checkTarget("--output", path, inputs);
  }
  if (saveModel !== undefined) await checkModelTarget(saveModel, path, inputs);
  return {
    isJson: json ?? /\.json$/i.test(path),
    saveModel: saveModel
      ? (pieces) => writeAtomically(saveModel, pieces).catch(rethrowFileError(`cannot write ${saveModel}`))
      : undefined,
    async write(pieces) {
      const text = (async function* () {
        if (bom) yield "\ufeff";
        yield* pieces;
      })();
      if (path !== "-") return writeAtomically(path, text).catch(cannotWrite);
      await pipeline(text, process.stdout, { end: false }).catch((error) => {
        // EPIPE is not a failure: a reader such as `head` has closed the pipe because it needs no more.
        if (error.code !== "EPIPE") cannotWrite(error);
      });
    },
  };
}

async function checkTarget(flag: string, path: string, inputs: string[]): Promise<void> {
  await access(dirname(path), constants.F_OK).catch(rethrowFileError(`cannot write ${path}`));
  if (await isAmong(path, inputs, STANDARD_INPUT)) throw invalid(`${flag} would overwrite the input ${path}`);
}

async function checkModelTarget(path: string, outputPath: string, inputs: string[]): Promise<void> {
  if (path === "-" || path === "") throw invalid("--save-model needs the name of a file");
  await checkTarget("--save-model", path, inputs);
  if (resolve(path) === resolve(outputPath) || (await isAmong(path, [outputPath], STANDARD_OUTPUT)))
    throw invalid(`--save-model would overwrite the output ${path}`);
}

/** Whether a file is one of the others, under any name. "-" is the file behind `descriptor`, as in `< a.csv`. */
async function isAmong(path: string, others: string[], descriptor: number): Promise<boolean> {
  const [target, ...sources] = await Promise.all(
    [path, ...others].map((file) =>
      file === "-" ? fstatSync(descriptor) : stat(file).catch(() => undefined),
    ),
  );
  return Boolean(
    target?.isFile() && sources.some((source) => source?.ino === target.ino && source.dev === target.dev),
  );
}

/**
 * Writes a temporary file and then renames it. A failure therefore keeps the previous file, and leaves no
 * partial file that looks complete. A pipe or a device is written directly.
 */
async function writeAtomically(path: string, pieces: Pieces): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(pieces, createWriteStream(path));
  const target = existing ? await realpath(path) : path;
  const temporaryPath = `${target}.${process.pid}.part`;
  try {
    await pipeline(pieces, createWriteStream(temporaryPath, { mode: existing?.mode }));
    await rename(temporaryPath, target);
  } finally {
    await rm(temporaryPath, { force: true });
  }
}

export function* splitIntoPages(entries: Iterable<unknown>): Iterable<unknown[]> {
  let page: unknown[] = [];
  for (const entry of entries) {
    if (page.push(entry) < ENTRIES_PER_PAGE) continue;
    yield page;
    page = [];
  }
  yield page;
}

/**
 * Yields the API's success response in pieces, because a large result exceeds the maximum length of a string.
 */
export async function* successJson(
  pages: AnyIterable<unknown[]>,
  report?: RecordReport | Ties,
): AsyncIterable<string> {
  yield '{"status":"success","response_data":[';
  let separator = "";
  for await (const page of pages) {
    if (page.length === 0) continue;
    yield separator + stringifyJson(page).slice(1, -1);
    separator = ",";
  }
  yield report ? `],${stringifyJson(report).slice(1)}\n` : "]}\n";
}
