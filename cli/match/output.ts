import { constants, createWriteStream } from "node:fs";
import { access, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { invalid } from "../../shared/util/errors.ts";
import { fileFault } from "./file-fault.ts";
import type { FileFlags } from "./flags.ts";

const ENTRIES_IN_PAGE = 10_000;

type Source<Element> = Iterable<Element> | AsyncIterable<Element>;

export interface Output {
  isJson: boolean;
  write(pieces: Source<string | Uint8Array>): Promise<void>;
}

/** Checks the destination before the work starts, and leaves it untouched until there is an answer. */
export async function prepareOutput(
  { output: path = "-", json, bom }: FileFlags,
  inputs: string[],
): Promise<Output> {
  const cannotWrite = fileFault(`cannot write ${path}`);
  if (path !== "-") {
    if (/\.(xlsx?|gz|tsv)$/i.test(path))
      throw invalid(`--output writes plain CSV or JSON, so ${path} would be misnamed`);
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
      if (path !== "-") return writeWhole(path, text).catch(cannotWrite);
      await pipeline(text, process.stdout, { end: false }).catch((error) => {
        // A reader such as `head` has seen enough.
        if (error.code !== "EPIPE") cannotWrite(error);
      });
    },
  };
}

/** A failure halfway leaves the earlier file, and no half that looks whole. A pipe or a device is written as it is. */
async function writeWhole(path: string, pieces: Source<string | Uint8Array>): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(pieces, createWriteStream(path));
  const target = existing ? await realpath(path) : path;
  const draft = `${target}.${process.pid}.part`;
  try {
    await pipeline(pieces, createWriteStream(draft, { mode: existing?.mode }));
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
}

export function* inPages(entries: Iterable<unknown>): Iterable<unknown[]> {
  let page: unknown[] = [];
  for (const entry of entries) {
    if (page.push(entry) < ENTRIES_IN_PAGE) continue;
    yield page;
    page = [];
  }
  yield page;
}

/** In pieces, since a large answer is longer than a string can be. */
export async function* successJson(pages: Source<unknown[]>): AsyncIterable<string> {
  yield '{"status":"success","response_data":[';
  let separator = "";
  for await (const page of pages) {
    if (page.length === 0) continue;
    yield separator + JSON.stringify(page).slice(1, -1);
    separator = ",";
  }
  yield "]}\n";
}
