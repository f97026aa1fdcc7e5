import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { createRandom } from "./random.ts";

export function readNames(path: string): string[] {
  const bytes = readFileSync(path);
  return (path.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString().replace(/\n$/, "").split("\n");
}

/**
 * Generates names that look like those of organisations. They have a few common words and many rare ones, and
 * 3% are copies of an earlier name with one letter missing.
 */
export function generateNames(count: number, seed = 1): string[] {
  const { fraction, chance, pick, repeat } = createRandom(seed);
  const syllable = () =>
    `${pick("tnrslcmdhbpgfkvwjz", 1.5)}${pick("eaoiuy", 1.5)}${pick(["", "", "n", "r", "l", "s", "t"])}`;
  const words = Array.from({ length: 200_000 }, () =>
    repeat(1, 4, syllable)
      .join("")
      .replace(/./, (c) => c.toUpperCase()),
  );
  const names: string[] = [];
  while (names.length < count) {
    const original = chance(0.03) && names.length > 0 ? pick(names) : undefined;
    const typoAt = Math.floor(fraction() * (original?.length ?? 0));
    names.push(
      original
        ? original.slice(0, typoAt) + original.slice(typoAt + 1)
        : repeat(2, 4, () => pick(words, 6)).join(" "),
    );
  }
  return names;
}
