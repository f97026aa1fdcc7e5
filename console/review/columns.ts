export interface GroupColumn {
  name: string;
  isCompared: boolean;
  /** The column's share of a table's width, in percent. It makes the columns of different groups line up. */
  width: number;
}

const MAX_CHARACTERS = 40;
/** Room for a cell's padding and its sign. */
const EXTRA_CHARACTERS = 5;

export function layOutColumns(
  names: string[],
  sampleRows: (string | null)[][],
  isCompared: (name: string, index: number) => boolean,
): GroupColumn[] {
  const lengths = names.map((name, index) => {
    const longest = Math.max(name.length, ...sampleRows.map((cells) => cells[index]?.length ?? 0));
    return Math.min(MAX_CHARACTERS, longest) + EXTRA_CHARACTERS;
  });
  const total = lengths.reduce((sum, length) => sum + length, 0);
  return names.map((name, index) => ({
    name,
    isCompared: isCompared(name, index),
    width: (100 * (lengths[index] as number)) / total,
  }));
}
