/** Rejects a compressed file that would not fit in memory, without first loading its content into memory. */

import { promisify } from "node:util";
import { createGunzip, gunzip } from "node:zlib";
import { ShoalError } from "../util/errors.ts";
import { MB } from "../util/limits.ts";
import { maxUnzippedBytesOf, type ReadOptions, unreadableFile } from "./table.ts";

/**
 * Text seldom compresses by more than this ratio, so a typical file is decompressed only once. A file that
 * exceeds it is first measured as a stream, and then decompressed again.
 */
const USUAL_COMPRESSION_RATIO = 12;

export function unzipLimitError({ name }: ReadOptions, maxUnzippedBytes: number): ShoalError {
  const limit =
    maxUnzippedBytes >= 1024 * MB ? `${maxUnzippedBytes / (1024 * MB)} GB` : `${maxUnzippedBytes / MB} MB`;
  return new ShoalError("too_large", `${name}: it unzips to more than the limit of ${limit}`);
}

export async function gunzipWithinLimit(compressed: Buffer, options: ReadOptions): Promise<Buffer> {
  const maxUnzippedBytes = maxUnzippedBytesOf(options);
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
