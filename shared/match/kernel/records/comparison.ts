// The result of comparing one field of two rows, packed into four bytes: level, similarity, shared rarity
// and flags. ../../records/field-types.ts says what each level means for each type.

export const BLANK: u32 = 0;
export const SAME: u32 = 1;
export const CLOSE: u32 = 2;
export const SWAPPED: u32 = 3;
export const CONTAINED: u32 = 4;
/** The first of five grades of partial agreement, from the strongest to the weakest. */
export const PARTIAL: u32 = 5;
export const DIFFERENT: u32 = 10;
export const LEVEL_COUNT: u32 = 11;

/** The two values are people's names, and their given names or titles are not one person's. */
export const GIVEN_NAMES_DIFFER: u32 = 1 << 24;

/** The values are the same, and few other rows have that value. */
export const RARE_VALUE: u32 = 2 << 24;

/** The values describe two variants of one thing, such as two sizes. */
export const VARIANTS_DIFFER: u32 = 4 << 24;

/** The values are addresses in different streets. */
export const STREETS_DIFFER: u32 = 8 << 24;

export function comparison(level: u32, similarity: f32, sharedRarity: f32 = 0): u32 {
  return level | (u32(similarity * 255) << 8) | (min(u32(sharedRarity * 8), 255) << 16);
}

export function levelOf(packed: u32): u32 {
  return packed & 0xff;
}

export function similarityOf(packed: u32): f32 {
  return f32((packed >> 8) & 0xff) / 255;
}

export function sharedRarityOf(packed: u32): f32 {
  return f32((packed >> 16) & 0xff) / 8;
}

/** The similarity of a level: the middle of its range for text, and its only value for other kinds. */
export function typicalSimilarity(level: u32): f32 {
  if (level <= SWAPPED) return level === BLANK ? 0 : level === SAME ? 1 : 0.9;
  if (level === CONTAINED) return 0.7;
  return level === DIFFERENT ? 0 : 0.77 - 0.15 * f32(level - PARTIAL);
}
