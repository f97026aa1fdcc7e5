/** Reads the file of `--decisions`. */

import { decodeToString } from "../../shared/files/decode.ts";
import { openTable } from "../../shared/files/open-table.ts";
import { type FileTable, type ReadOptions, unreadableFile } from "../../shared/files/table.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import { isObject, type JsonObject } from "../../shared/util/json/value.ts";
import { showValue } from "../../shared/util/validate.ts";
import type { FileReader } from "./input.ts";
import { formatCount } from "./status.ts";

/** In any encoding, only a byte-order mark, zero bytes and white space can come before the first bracket. */
const JSON_START = /^[\s\0\xef\xbb\xbf\xfe\xff]*[{[]/;
const ROW_NUMBER = /^\d+$/;

export async function readDecisions(reader: FileReader): Promise<JsonObject> {
  const { options } = reader;
  const bytes = await reader.bytes();
  if (!JSON_START.test(bytes.toString("latin1", 0, 1000)))
    return decisionsInTable(await openTable(bytes, { ...options, format: "csv", headerRow: 0 }), options);
  const json = parseJson(await decodeToString(bytes, options), options.name);
  if (isObject(json)) return json;
  throw unreadableFile(options, 'decisions in JSON look like {"same": [[0, 3]], "different": [[1, 2]]}');
}

/**
 * Each line has two row numbers first, and "same" or "different" last. So the output of `--format index_pairs`
 * can be given back with one more column. The header is optional, and a line with no verdict is undecided.
 */
function decisionsInTable(table: FileTable, options: ReadOptions): JsonObject {
  const decisions = { same: [] as number[][], different: [] as number[][] };
  let line = 0;
  let undecided = 0;
  for (const batch of table.batches()) {
    for (const row of batch[0]?.keys() ?? []) {
      const cells = batch.map((column) => column[row] ?? "");
      const pair = cells.slice(0, 2);
      const verdict = cells.length > 2 ? cells.at(-1)?.toLowerCase() : undefined;
      const isVerdict = verdict === "same" || verdict === "different";
      if (++line === 1 && !isVerdict && !pair.some((cell) => ROW_NUMBER.test(cell))) continue;
      if (!pair.every((cell) => ROW_NUMBER.test(cell)) || !(isVerdict || verdict === "")) {
        throw unreadableFile(
          options,
          `row ${line} must have two row numbers, counted from 0, and end in same or different, but it is ${showValue(cells.join())}`,
        );
      }
      if (isVerdict) decisions[verdict].push(pair.map(Number));
      else undecided++;
    }
  }
  if (undecided > 0) options.note(`${formatCount(undecided, "pair has", "pairs have")} no decision`);
  return decisions;
}
