import type { Evidence } from "../../shared/client/index.ts";
import { shortNameOf } from "../text/fields.ts";

export interface GroupColumn {
  name: string;
  heading: string;
  /** Its position in a row's cells. */
  index: number;
  /** How many characters it needs. */
  length: number;
  isCompared: boolean;
  /** The column's share of a table's width, in percent. It makes the columns of different groups line up. */
  width: number;
}

const MAX_CHARACTERS = 40;
/** Room for a cell's padding and its sign. */
const EXTRA_CHARACTERS = 5;
/** A wider table is likely to scroll sideways. */
const PAGE_CHARACTERS = 170;

export function layOutColumns(
  names: string[],
  sampleRows: (string | null)[][],
  isCompared: (name: string, index: number) => boolean,
): GroupColumn[] {
  const headings = names.map((name) => shortNameOf(name, names));
  const lengths = headings.map((heading, index) => {
    const longest = Math.max(heading.length, ...sampleRows.map((cells) => cells[index]?.length ?? 0));
    return Math.min(MAX_CHARACTERS, longest) + EXTRA_CHARACTERS;
  });
  const total = lengths.reduce((sum, length) => sum + length, 0);
  return names.map((name, index) => ({
    name,
    heading: headings[index] as string,
    index,
    length: lengths[index] as number,
    isCompared: isCompared(name, index),
    width: (100 * (lengths[index] as number)) / total,
  }));
}

/** In a table that scrolls, a difference must not be out of sight. So those columns come first, and unused ones last. */
export function inDisplayOrder(columns: GroupColumn[], evidence: Evidence[]): GroupColumn[] {
  if (columns.reduce((sum, { length }) => sum + length, 0) <= PAGE_CHARACTERS) return columns;
  const differing = new Set(
    evidence.flatMap(({ column, comparison }) =>
      comparison === "same" || comparison === "blank" ? [] : column,
    ),
  );
  // The first compared column usually names the row.
  const first = columns.find(({ isCompared }) => isCompared);
  const rankOf = (column: GroupColumn) => {
    if (column === first) return 0;
    if (differing.has(column.name)) return 1;
    return column.isCompared ? 2 : 3;
  };
  return columns.toSorted((a, b) => rankOf(a) - rankOf(b));
}
