// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
/**
 * Numbers the values of the fields that must match. Scoring forgives a lot, such as a lost minus sign or
 * another currency. `must_match` is a promise, so it ignores only case, accents, spacing and format.
 */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import type { ColumnPlan } from "../columns/plan.ts";
import type { FieldPlan } from "../model.ts";
import type { RecordBatch, RecordTable } from "../options.ts";
import { foldCell, isSurelyBlank, readDay, readNumber, timeOfDay } from "../values.ts";
import { abbreviations } from "../words/vocabulary.ts";
import { fieldCell, positionsOf } from "./load-rows.ts";

/**
 * Returns the address of one number for each such field of each row. Equal values get equal numbers, and a
 * blank gets 0. The numbers are also mixed into the rows' hashes, so that only true copies are collapsed.
 */
export async function numberRequiredValues(
  { arena, layout }: WorkerPool,
  tables: RecordTable[],
  { fields, mustMatch }: ColumnPlan,
): Promise<number> {
  const rowCount = layout.rowCount!;
  const address = arena.allocate(4 * mustMatch.length * rowCount);
  const numbers = arena.words(address, mustMatch.length * rowCount);
  const hashes = arena.words(layout.rowHashes!, 2 * rowCount);
  for (const [index, field] of mustMatch.map((at) => fields[at]!).entries()) {
    const known = new Map([["", 0]]);
    let row = 0;
    for (const [side, table] of tables.entries()) {
      for await (const batch of table.batches()) {
        for (let at = 0; at < batch.rowCount; at++) {
          const key = requiredValueOf(table, batch, at, field, side);
          const number = known.get(key) ?? known.set(key, known.size).size - 1;
          numbers[row * mustMatch.length + index] = number;
          hashes[2 * row] = Math.imul(hashes[2 * row]!, 0x01000193) + number;
          row++;
        }
      }
    }
  }
  return address;
}

/** A blank is an empty string. */
export function requiredValueOf(
  table: RecordTable,
  batch: RecordBatch,
  row: number,
  field: FieldPlan,
  side: number,
): string {
  const cell = fieldCell(batch, row, positionsOf(table, field.columns[side]!));
  return isSurelyBlank(cell) ? "" : strictKey(cell!, field, side);
}

function strictKey(cell: string, { type, dayFirst }: FieldPlan, side: number): string {
  const currency = cell.match(/\p{Sc}|\b[A-Z]{3}\b/gu)?.join("") ?? "";
  const text = foldCell(cell.replaceAll("−", "-"));
  if (type === "number" || type === "coordinate") {
    const number = readNumber(cell);
    if (Math.abs(number) < 1e15) return `${number}${currency}`;
  } else if (type === "date") {
    const time = readDay(cell, dayFirst[side] ?? false) + timeOfDay(cell);
    if (!Number.isNaN(time)) return String(time);
  } else if (type === "postcode") return text.replace(/[\s-]/g, "").replace(/^0+(?=\d)/, "");
  else if (type === "email") return text.trim();
  // A sign or a separator belongs to its number. After a letter, a hyphen is only punctuation.
  const words = text.match(/(?:(?<![\p{L}\d])-)?\d+(?:[.,:/-]\d+)*|[\p{L}\p{M}]+[+#]*/gu) ?? [cell.trim()];
  return (
    words.map((word) => abbreviations.get(word) ?? word).join(" ") + (cell.match(/\p{Sc}/gu)?.join("") ?? "")
  );
}
