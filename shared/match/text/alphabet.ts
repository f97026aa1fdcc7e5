import { ShoalError } from "../../util/errors.ts";
import type { Arena } from "../runtime/arena.ts";
import type { KernelLayout } from "../runtime/kernel.ts";
import { type CharacterMap, CODE_POINT_COUNT, DELETED } from "./characters.ts";

/** The highest 16-bit symbol, which stands for no character. */
const NO_SYMBOL = 0xffff;
const LATIN1_SIZE = 0x100;

/**
 * The kernel stores each character as a 16-bit symbol. A Latin-1 character's symbol is its code point. Other
 * characters are numbered in the order in which they first appear.
 */
export interface Alphabet {
  layout: KernelLayout;
  /** Gives a symbol to each character of the text. Latin-1 text does not need this call. */
  addCharacters(text: string): void;
}

export function createAlphabet(map: CharacterMap, arena: Arena): Alphabet {
  const layout = {
    symbols: arena.allocate(2 * CODE_POINT_COUNT),
    codePoints: arena.allocate(4 * NO_SYMBOL),
    isDigit: arena.allocate(NO_SYMBOL + 1),
  };
  const symbols = new Uint16Array(arena.memory.buffer, layout.symbols, CODE_POINT_COUNT);
  const codePoints = arena.words(layout.codePoints, NO_SYMBOL);
  const isDigit = new Uint8Array(arena.memory.buffer, layout.isDigit, NO_SYMBOL);
  const symbolByCodePoint = new Map([[DELETED, NO_SYMBOL]]);

  function symbolOf(codePoint: number): number {
    const known = symbolByCodePoint.get(codePoint);
    if (known !== undefined) return known;
    const symbol = symbolByCodePoint.size - 1;
    if (symbol === NO_SYMBOL) {
      throw new ShoalError(
        "too_large",
        "The rows use more than 65,000 different characters. Send fewer rows.",
      );
    }
    symbolByCodePoint.set(codePoint, symbol);
    codePoints[symbol] = codePoint;
    isDigit[symbol] = Number(/\p{Nd}/u.test(String.fromCodePoint(codePoint)));
    return symbol;
  }

  function addCharacters(text: string) {
    for (let at = 0; at < text.length; at++) {
      const codePoint = text.codePointAt(at) ?? 0;
      if (codePoint > 0xffff) at++;
      symbols[codePoint] ||= symbolOf(map(codePoint));
    }
  }

  for (let codePoint = 0; codePoint < LATIN1_SIZE; codePoint++) symbolOf(codePoint);
  for (let codePoint = 0; codePoint < LATIN1_SIZE; codePoint++) symbols[codePoint] = symbolOf(map(codePoint));
  return { layout, addCharacters };
}
