// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/** Separates the values in a text that `eachEnd` reads. No match contains it. */
export const VALUE_SEPARATOR = "\0";

/**
 * Computes the Levenshtein distance from one pattern to many texts, with Myers' bit-parallel method.
 *
 * One column of the distance table is stored as the differences between its rows. Bit i of `plus` is set when
 * row i + 1 is one more than row i, and bit i of `minus` when it is one less. Each character of the text
 * advances to the next column, 32 rows at a time.
 *
 * With `swaps`, `read` and `eachEnd` count two swapped neighbours as one edit. This is Hyyrö's extension, which
 * also needs the previous column's diagonal and the previous character's mask.
 */
export class Pattern {
  /** The pattern's length in code points. */
  readonly length: number;
  readonly #words: number;
  /**
   * Each distinct character has a mask of `#words` words, with a bit set for each of its positions in the
   * pattern. The first mask is empty, and is used for all other characters.
   */
  readonly #masks: Int32Array;
  readonly #latin1Offsets = new Int32Array(256);
  readonly #otherOffsets = new Map<number, number>();
  readonly #plus: Int32Array;
  readonly #minus: Int32Array;
  /** Only with `swaps`. */
  readonly #diagonals?: Int32Array;
  #previousOffset = 0;
  #distance = 0;

  constructor(text: string, swaps = false) {
    const codePoints = Array.from(text, (character) => character.codePointAt(0)!);
    const distinct = [...new Set(codePoints)];
    this.length = codePoints.length;
    this.#words = Math.ceil(this.length / 32);
    this.#masks = new Int32Array((distinct.length + 1) * this.#words);
    this.#plus = new Int32Array(this.#words);
    this.#minus = new Int32Array(this.#words);
    if (swaps) this.#diagonals = new Int32Array(this.#words);
    for (const [index, codePoint] of distinct.entries()) {
      if (codePoint < 256) this.#latin1Offsets[codePoint] = (index + 1) * this.#words;
      else this.#otherOffsets.set(codePoint, (index + 1) * this.#words);
    }
    for (const [position, codePoint] of codePoints.entries()) {
      this.#masks[this.#maskOffsetOf(codePoint) + (position >> 5)]! |= 1 << position;
    }
  }

  /** Returns the distance if it is below `bound`, and otherwise some number that is at least `bound`. */
  distanceTo(text: string, bound: number): number {
    // A code point takes one or two UTF-16 units.
    if (this.length - text.length >= bound || text.length / 2 - this.length >= bound) return bound;
    if (this.#words === 1) return this.#distanceInOneWord(text, bound);
    this.restart();
    return this.read(text);
  }

  restart(): void {
    this.#plus.fill(-1);
    this.#minus.fill(0);
    this.#previousOffset = 0;
    this.#distance = this.length;
  }

  /** Returns the distance to all the text that has been read since `restart`. */
  read(text: string): number {
    for (let at = 0; at < text.length; at++) {
      const codePoint = text.codePointAt(at)!;
      if (codePoint > 0xffff) at++;
      this.readCharacter(codePoint);
    }
    return this.#distance;
  }

  /**
   * Reads one character and returns the distance. With a `startCost` of 0 a match may start anywhere, so the
   * distance is that of the best substring that ends here.
   */
  readCharacter(codePoint: number, startCost: 0 | 1 = 1): number {
    const lastWord = this.#words - 1;
    const offset = this.#maskOffsetOf(codePoint);
    let carryPlus: number = startCost;
    let carryMinus = 0;
    let carrySwap = 0;
    const diagonals = this.#diagonals;
    for (let word = 0; word <= lastWord; word++) {
      const plus = this.#plus[word]!;
      const minus = this.#minus[word]!;
      const equal = this.#masks[offset + word]! | carryMinus;
      let diagonal = (((equal & plus) + plus) ^ plus) | equal | minus;
      if (diagonals) {
        const mayBeSwapped = ~diagonals[word]! & this.#masks[offset + word]!;
        diagonal |= ((mayBeSwapped << 1) | carrySwap) & this.#masks[this.#previousOffset + word]!;
        carrySwap = mayBeSwapped >>> 31;
        diagonals[word] = diagonal;
      }
      const rises = minus | ~(diagonal | plus);
      const falls = diagonal & plus;
      const risesAbove = (rises << 1) | carryPlus;
      this.#plus[word] = (falls << 1) | carryMinus | ~(diagonal | risesAbove);
      this.#minus[word] = diagonal & risesAbove;
      const top = word === lastWord ? this.length - 1 : 31;
      carryPlus = (rises >>> top) & 1;
      carryMinus = (falls >>> top) & 1;
    }
    this.#previousOffset = offset;
    this.#distance += carryPlus - carryMinus;
    return this.#distance;
  }

  /**
   * Calls `onEnd` for each position between `from` and `to` where a substring within `edits` of the pattern
   * ends. It passes the smallest distance of the substrings that end there.
   */
  eachEnd(
    text: string,
    from: number,
    to: number,
    edits: number,
    onEnd: (end: number, distance: number) => void,
  ): void {
    if (this.#words === 1) {
      this.#eachEndInOneWord(text, from, to, edits, onEnd);
      return;
    }
    this.restart();
    for (let at = from; at < to; at++) {
      const codePoint = text.codePointAt(at)!;
      if (codePoint > 0xffff) at++;
      if (codePoint === 0) this.restart();
      else if (this.readCharacter(codePoint, 0) <= edits) onEnd(at + 1, this.#distance);
    }
  }

  #eachEndInOneWord(
    text: string,
    from: number,
    to: number,
    edits: number,
    onEnd: (end: number, distance: number) => void,
  ): void {
    const top = this.length - 1;
    let plus = -1;
    let minus = 0;
    let distance = this.length;
    let diagonal = 0;
    let equalBefore = 0;
    const swapMask = this.#diagonals ? -1 : 0;
    for (let at = from; at < to; at++) {
      const codePoint = text.codePointAt(at)!;
      if (codePoint > 0xffff) at++;
      if (codePoint === 0) {
        plus = -1;
        minus = 0;
        distance = this.length;
        equalBefore = 0;
        continue;
      }
      const equal = this.#masks[this.#maskOffsetOf(codePoint)]!;
      const swapped = ((~diagonal & equal) << 1) & equalBefore;
      diagonal = (((equal & plus) + plus) ^ plus) | equal | minus | swapped;
      equalBefore = equal & swapMask;
      const rises = minus | ~(diagonal | plus);
      const falls = diagonal & plus;
      distance += ((rises >>> top) & 1) - ((falls >>> top) & 1);
      plus = (falls << 1) | ~(diagonal | (rises << 1));
      minus = diagonal & (rises << 1);
      if (distance <= edits) onEnd(at + 1, distance);
    }
  }

  /**
   * A faster `read` for a pattern of up to 32 characters, which keeps the column in local variables. It stops
   * as soon as the rest of the text cannot bring the distance below `bound`.
   */
  #distanceInOneWord(text: string, bound: number): number {
    const top = this.length - 1;
    let plus = -1;
    let minus = 0;
    let distance = this.length;
    for (let at = 0; at < text.length; at++) {
      if (distance - (text.length - at) >= bound) return bound;
      const codePoint = text.codePointAt(at)!;
      if (codePoint > 0xffff) at++;
      const equal = this.#masks[this.#maskOffsetOf(codePoint)]!;
      const diagonal = (((equal & plus) + plus) ^ plus) | equal | minus;
      const rises = minus | ~(diagonal | plus);
      const falls = diagonal & plus;
      distance += ((rises >>> top) & 1) - ((falls >>> top) & 1);
      const risesAbove = (rises << 1) | 1;
      plus = (falls << 1) | ~(diagonal | risesAbove);
      minus = diagonal & risesAbove;
    }
    return distance;
  }

  #maskOffsetOf(codePoint: number): number {
    return codePoint < 256 ? this.#latin1Offsets[codePoint]! : (this.#otherOffsets.get(codePoint) ?? 0);
  }
}

/** Up to this length, filling the whole distance table is quicker than making a `Pattern`. */
const SHORT_TEXT = 32;
const tableRow = new Uint8Array(SHORT_TEXT + 1);
const surrogate = /[\ud800-\udfff]/;

/** Returns the Levenshtein distance of two texts, in code points. It is quickest when they are similar. */
export function editDistance(a: string, b: string): number {
  if (a === b) return 0;
  if (surrogate.test(a) || surrogate.test(b)) return new Pattern(a).distanceTo(b, Number.POSITIVE_INFINITY);
  let start = 0;
  let endA = a.length;
  let endB = b.length;
  while (start < endA && a.charCodeAt(start) === b.charCodeAt(start)) start++;
  for (; start < endA && start < endB && a.charCodeAt(endA - 1) === b.charCodeAt(endB - 1); endB--) endA--;
  if (Math.max(endA, endB) - start > SHORT_TEXT)
    return new Pattern(a.slice(start, endA)).distanceTo(b.slice(start, endB), Number.POSITIVE_INFINITY);

  const width = endB - start;
  for (let column = 0; column <= width; column++) tableRow[column] = column;
  for (let at = start; at < endA; at++) {
    const unit = a.charCodeAt(at);
    let diagonal = tableRow[0]!++;
    for (let column = 1; column <= width; column++) {
      const replacing = diagonal + Number(unit !== b.charCodeAt(start + column - 1));
      diagonal = tableRow[column]!;
      tableRow[column] = Math.min(replacing, diagonal + 1, tableRow[column - 1]! + 1);
    }
  }
  return tableRow[width]!;
}
