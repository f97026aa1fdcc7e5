/** The `evidence` column of a result, such as "name: close +6.2; phone: different -1.5". */

import { comparisons, type Evidence } from "../../match/records/column-types.ts";

const AFTER_COLUMN = new RegExp(`^: (${comparisons.join("|")}) ([+-]?[\\d.]+)(?:; |$)`);

/** A blank is no evidence, so it is left out. */
export function describeEvidence(evidence: Evidence[]): string {
  return evidence
    .filter(({ comparison }) => comparison !== "blank")
    .map(({ column, comparison, weight }) => `${column}: ${comparison} ${weight > 0 ? "+" : ""}${weight}`)
    .join("; ");
}

/** Reverses `describeEvidence`. It needs the table's `columns`, because a name may contain ": " or "; ". */
export function parseEvidence(text: string, columns: string[]): Evidence[] {
  for (const column of columns) {
    const found = text.startsWith(column) && AFTER_COLUMN.exec(text.slice(column.length));
    if (!found) continue;
    const entry = { column, comparison: found[1] as Evidence["comparison"], weight: Number(found[2]) };
    return [entry, ...parseEvidence(text.slice(column.length + found[0].length), columns)];
  }
  return [];
}
