import { ShoalError } from "../../util/errors.ts";
import type { Arena } from "../runtime/arena.ts";
import type { Layout } from "../runtime/kernel.ts";
import { type CharacterMap, codePointCount, deleted } from "./characters.ts";

/** The last symbol of 16 bits, which stands for no character. */
const nothing = 0xffff;
const latin1 = 0x100;

/** The kernel holds every character in 16 bits: Latin-1 as itself, and others numbered as they are met. */
export interface Alphabet {
  layout: Layout;
  /** Makes sure that the kernel can prepare the text. Latin-1 needs no call. */
  admit(text: string): void;
}

export function createAlphabet(map: CharacterMap, arena: Arena): Alphabet {
  const layout = {
    symbols: arena.allocate(2 * codePointCount),
    codePoints: arena.allocate(4 * nothing),
    isDigit: arena.allocate(nothing + 1),
  };
  const symbols = new Uint16Array(arena.memory.buffer, layout.symbols, codePointCount);
  const codePoints = arena.words(layout.codePoints, nothing);
  const isDigit = new Uint8Array(arena.memory.buffer, layout.isDigit, nothing);
  const numbered = new Map([[deleted, nothing]]);

  function symbolOf(codePoint: number): number {
    const known = numbered.get(codePoint);
    if (known !== undefined) return known;
    const symbol = numbered.size - 1;
    if (symbol === nothing) {
      throw new ShoalError(
        "too_large",
        "The rows use more than 65,000 different characters. Send fewer rows.",
      );
    }
    numbered.set(codePoint, symbol);
    codePoints[symbol] = codePoint;
    isDigit[symbol] = Number(/\p{Nd}/u.test(String.fromCodePoint(codePoint)));
    return symbol;
  }

  function admit(text: string) {
    for (let at = 0; at < text.length; at++) {
      const codePoint = text.codePointAt(at) ?? 0;
      if (codePoint > 0xffff) at++;
      symbols[codePoint] ||= symbolOf(map(codePoint));
    }
  }

  for (let codePoint = 0; codePoint < latin1; codePoint++) symbolOf(codePoint);
  for (let codePoint = 0; codePoint < latin1; codePoint++) symbols[codePoint] = symbolOf(map(codePoint));
  return { layout, admit };
}
