import { firstCopy, lengths, starts, text } from "../layout";
import { keyOf } from "../support/sort";
import { Span } from "../support/span";

export const SPACE: u32 = 32;
/** The only symbol that stands for no character. */
export const NO_SYMBOL: u32 = 0xffff;
/** 2⁶⁴ divided by the golden ratio. Multiplying by it mixes the low bits of a number into the high bits. */
export const HASH_MULTIPLIER: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

export function textOf(row: u32): Span<u16> {
  return text.from(starts[row]);
}

export function lengthOf(row: u32): u32 {
  return lengths[row];
}

/** A join takes only the first copy of each text, and no empty row. */
export function isJoined(row: u32): bool {
  return firstCopy[row] === row && lengthOf(row) > 0;
}

function fourSymbolsAt(characters: Span<u16>, at: u32): u64 {
  return load<u64>(characters.from(at).address);
}

export function hashOf(characters: Span<u16>, length: u32): u32 {
  const whole = length & ~3;
  let hash = (fourSymbolsAt(characters, whole) & ((u64(1) << (16 * (length & 3))) - 1)) * HASH_MULTIPLIER;
  for (let at: u32 = 0; at < whole; at += 4)
    hash = (rotl(hash, 23) ^ fourSymbolsAt(characters, at)) * HASH_MULTIPLIER;
  return keyOf((hash ^ (hash >> 32)) * HASH_MULTIPLIER);
}

/** Returns the length of the common prefix of two texts, up to `limit`. */
export function commonPrefix(a: Span<u16>, b: Span<u16>, limit: u32): u32 {
  for (let at: u32 = 0; at < limit; at += 4) {
    const difference = fourSymbolsAt(a, at) ^ fourSymbolsAt(b, at);
    if (difference !== 0) return min(limit, at + (u32(ctz(difference)) >> 4));
  }
  return limit;
}
