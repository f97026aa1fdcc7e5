import { timingSafeEqual } from "node:crypto";

/** Compares in constant time, so that the time taken does not reveal how much of a guess was right. */
export function isSameSecret(received: string | null | undefined, expected: string): boolean {
  const [a, b] = [Buffer.from(received ?? ""), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}
