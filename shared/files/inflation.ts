/** Refuses a compressed file that would not fit in memory, before any of it is held there. */

import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { promisify } from "node:util";
import { createGunzip, gunzip } from "node:zlib";
import type { Entry } from "unzipper-esm";
import { ShoalError } from "../util/errors.ts";
import { limits } from "../util/limits.ts";
import { type Reading, unreadable } from "./table.ts";

const MB = 2 ** 20;
/** Text seldom packs tighter than this, so a usual file is inflated only once. */
const USUAL_RATIO = 12;
/** A cell costs its slot whether it is filled or not, which is about what this much of a file costs. */
const BYTES_A_CELL = 8;

function inflatesTooFar({ name }: Reading, mostBytes: number): ShoalError {
  const limit = mostBytes >= 1024 * MB ? `${mostBytes / (1024 * MB)} GB` : `${mostBytes / MB} MB`;
  return new ShoalError("too_large", `${name}: it unzips to more than the limit of ${limit}`);
}

export async function inflate(packed: Buffer, reading: Reading): Promise<Buffer> {
  const { mostBytes = limits.fileBytes } = reading;
  const upTo = (maxOutputLength: number) => promisify(gunzip)(packed, { maxOutputLength, chunkSize: MB });
  try {
    return await upTo(Math.min(mostBytes, USUAL_RATIO * packed.length + MB)).catch(async (error) => {
      if (!(error instanceof RangeError)) throw error;
      let bytes = 0;
      for await (const piece of createGunzip({ chunkSize: MB }).end(packed)) {
        bytes += piece.length;
        if (bytes > mostBytes) throw inflatesTooFar(reading, mostBytes);
      }
      return upTo(mostBytes);
    });
  } catch (error) {
    if (error instanceof ShoalError) throw error;
    throw unreadable(reading, `its gzip data is damaged or cut short (${(error as Error).message})`);
  }
}

/** Reads the zip as the workbook's reader will, and also finds how far each sheet reaches, since that fills in the gaps. */
export async function requireModestWorkbook(packed: Buffer, reading: Reading): Promise<void> {
  const { Parse } = await import("unzipper-esm");
  // Each part becomes one string, and V8's longest is half a gigabyte.
  const mostBytes = (reading.mostBytes ?? limits.fileBytes) / 2;
  let bytes = 0;
  let declared = 0;
  let cells = 0;
  async function measure(entry: Entry): Promise<void> {
    const reach = { rows: 0, columns: 0 };
    declared += (entry.vars as { uncompressedSize?: number }).uncompressedSize ?? 0;
    let carried = "";
    for await (const piece of entry) {
      bytes += piece.length;
      if (Math.max(bytes, declared) > mostBytes) throw inflatesTooFar(reading, mostBytes);
      const text = carried + piece.toString("latin1");
      for (const [, letters = "", row] of text.matchAll(/\sr\s*=\s*["']([A-Z]*)(\d+)["']/g)) {
        reach.rows = Math.max(reach.rows, Number(row));
        reach.columns = Math.max(
          reach.columns,
          [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0),
        );
      }
      carried = text.slice(-40);
    }
    cells += reach.rows * Math.max(1, reach.columns);
    if (cells > mostBytes / BYTES_A_CELL) {
      const size = `${reach.rows} rows of ${reach.columns} columns`;
      throw new ShoalError(
        "too_large",
        `${reading.name}: a sheet reaches over ${size}, past the limit of ${mostBytes / BYTES_A_CELL} cells. Delete stray cells, or save it as CSV`,
      );
    }
  }
  await new Promise<void>((resolve, reject) => {
    const measuring: Promise<void>[] = [];
    Readable.from([packed])
      .pipe(Parse())
      .on("entry", (entry: Entry) => measuring.push(measure(entry).catch(reject)))
      .on("error", reject)
      .on("finish", async () => {
        // In a zip that lacks its directory, entries can still come after this.
        do await Promise.all(measuring.splice(0)).then(() => nextTurn());
        while (measuring.length > 0);
        resolve();
      });
  });
}
