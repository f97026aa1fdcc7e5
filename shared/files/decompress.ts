/** Rejects a compressed file that would not fit in memory, without first loading its content into memory. */

import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { promisify } from "node:util";
import { createGunzip, gunzip } from "node:zlib";
import type { Entry } from "unzipper-esm";
import { ShoalError } from "../util/errors.ts";
import { limits } from "../util/limits.ts";
import { type ReadOptions, unreadableFile } from "./table.ts";

const MB = 2 ** 20;
/**
 * Text seldom compresses by more than this ratio, so a typical file is decompressed only once. A file that
 * exceeds it is first measured as a stream, and then decompressed again.
 */
const USUAL_COMPRESSION_RATIO = 12;
/** Every cell takes memory, even an empty one. One cell costs about as much as this many bytes of a file. */
const BYTES_PER_CELL = 8;

function unzipLimitError({ name }: ReadOptions, maxUnzippedBytes: number): ShoalError {
  const limit =
    maxUnzippedBytes >= 1024 * MB ? `${maxUnzippedBytes / (1024 * MB)} GB` : `${maxUnzippedBytes / MB} MB`;
  return new ShoalError("too_large", `${name}: it unzips to more than the limit of ${limit}`);
}

export async function gunzipWithinLimit(compressed: Buffer, options: ReadOptions): Promise<Buffer> {
  const { maxUnzippedBytes = limits.fileBytes } = options;
  const gunzipUpTo = (maxOutputLength: number) =>
    promisify(gunzip)(compressed, { maxOutputLength, chunkSize: MB });
  try {
    return await gunzipUpTo(
      Math.min(maxUnzippedBytes, USUAL_COMPRESSION_RATIO * compressed.length + MB),
    ).catch(async (error) => {
      if (!(error instanceof RangeError)) throw error;
      let bytes = 0;
      for await (const piece of createGunzip({ chunkSize: MB }).end(compressed)) {
        bytes += piece.length;
        if (bytes > maxUnzippedBytes) throw unzipLimitError(options, maxUnzippedBytes);
      }
      return gunzipUpTo(maxUnzippedBytes);
    });
  } catch (error) {
    if (error instanceof ShoalError) throw error;
    throw unreadableFile(options, `its gzip data is damaged or truncated (${(error as Error).message})`);
  }
}

/**
 * Throws if a workbook is too large to load. It unzips the file in the same way as the workbook reader, but
 * keeps nothing. It also finds each sheet's last row and column, because the reader creates all the empty
 * cells before them.
 */
export async function checkWorkbookSize(compressed: Buffer, options: ReadOptions): Promise<void> {
  const { Parse } = await import("unzipper-esm");
  // The reader turns each zip entry into one string, and a V8 string can be at most half a gigabyte.
  const maxUnzippedBytes = (options.maxUnzippedBytes ?? limits.fileBytes) / 2;
  let bytes = 0;
  let declaredBytes = 0;
  let cells = 0;
  async function measure(entry: Entry): Promise<void> {
    const extent = { rows: 0, columns: 0 };
    declaredBytes += (entry.vars as { uncompressedSize?: number }).uncompressedSize ?? 0;
    let previousTail = "";
    for await (const piece of entry) {
      bytes += piece.length;
      if (Math.max(bytes, declaredBytes) > maxUnzippedBytes) throw unzipLimitError(options, maxUnzippedBytes);
      const text = previousTail + piece.toString("latin1");
      for (const [, letters = "", row] of text.matchAll(/\sr\s*=\s*["']([A-Z]*)(\d+)["']/g)) {
        extent.rows = Math.max(extent.rows, Number(row));
        extent.columns = Math.max(
          extent.columns,
          [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0),
        );
      }
      previousTail = text.slice(-40);
    }
    cells += extent.rows * Math.max(1, extent.columns);
    if (cells > maxUnzippedBytes / BYTES_PER_CELL) {
      const size = `${extent.rows} rows of ${extent.columns} columns`;
      throw new ShoalError(
        "too_large",
        `${options.name}: a sheet spans ${size}, which exceeds the limit of ${maxUnzippedBytes / BYTES_PER_CELL} cells. Delete stray cells, or save it as CSV`,
      );
    }
  }
  await new Promise<void>((resolve, reject) => {
    const measuring: Promise<void>[] = [];
    Readable.from([compressed])
      .pipe(Parse())
      .on("entry", (entry: Entry) => measuring.push(measure(entry).catch(reject)))
      .on("error", reject)
      .on("finish", async () => {
        // If the zip has no central directory, more entries can arrive after the "finish" event.
        do await Promise.all(measuring.splice(0)).then(() => nextTurn());
        while (measuring.length > 0);
        resolve();
      });
  });
}
