import { constants, createWriteStream } from "node:fs";
import { access, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { invalid } from "../../shared/util/errors.ts";
import { rethrowFileError } from "./file-error.ts";
import type { FileFlags } from "./flags.ts";

const ENTRIES_PER_PAGE = 10_000;

type AnyIterable<Element> = Iterable<Element> | AsyncIterable<Element>;

export interface Output {
  isJson: boolean;
  write(pieces: AnyIterable<string | Uint8Array>): Promise<void>;
}

/** Checks the output path before the work starts. Nothing is written to it until `write` is called. */
export async function prepareOutput(
  { output: path = "-", json, bom }: FileFlags,
  inputs: string[],
): Promise<Output> {
  const cannotWrite = rethrowFileError(`cannot write ${path}`);
  if (path !== "-") {
    if (/\.(xlsx?|gz|tsv)$/i.test(path))
      throw invalid(`--output writes plain CSV or JSON, so the extension of ${path} would be wrong`);
    await access(dirname(path), constants.F_OK).catch(cannotWrite);
    const [target, ...sources] = await Promise.all(
      [path, ...inputs].map((file) => stat(file).catch(() => undefined)),
    );
    if (
      target?.isFile() &&
      sources.some((source) => source?.ino === target.ino && source.dev === target.dev)
    ) {
      throw invalid(`--output would overwrite the input ${path}`);
    }
  }
  return {
    isJson: json ?? /\.json$/i.test(path),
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

/**
 * Writes a temporary file and then renames it. A failure therefore keeps the previous file, and leaves no
 * partial file that looks complete. A pipe or a device is written directly.
 */
async function writeAtomically(path: string, pieces: AnyIterable<string | Uint8Array>): Promise<void> {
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
export async function* successJson(pages: AnyIterable<unknown[]>): AsyncIterable<string> {
  yield '{"status":"success","response_data":[';
  let separator = "";
  for await (const page of pages) {
    if (page.length === 0) continue;
    yield separator + JSON.stringify(page).slice(1, -1);
    separator = ",";
  }
  yield "]}\n";
}
