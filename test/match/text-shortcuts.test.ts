import fc from "fast-check";
import { expect, test } from "vitest";
import {
  createCharacterMap,
  createSimpleTextTest,
  foldCase,
  foldText,
  normalizeText,
} from "../../shared/match/text/characters.ts";
import { createPlaceholderTest } from "../../shared/match/text/placeholders.ts";
import { seed } from "./inputs.ts";

test.each([
  { to_lowercase: false, fold_accents: false },
  { to_lowercase: true, fold_accents: false },
  { to_lowercase: false, fold_accents: true },
  { to_lowercase: true, fold_accents: true },
])("with %o, a simple character needs no normalising, whatever comes before it", (options) => {
  const isSimple = createSimpleTextTest(options);
  const map = createCharacterMap(options);
  const mapped = (text) => Array.from(text, (character) => map(character.codePointAt(0))).join();
  const simple = Array.from({ length: 2 ** 16 }, (_, unit) => String.fromCharCode(unit)).filter(isSimple);
  expect(simple).toEqual(expect.arrayContaining([..."łЖΣ東한"]));
  // A Latin letter, a Hangul syllable, a kana and a sigma can each be changed by the character after them.
  for (const before of "a가かΣ") {
    const text = simple.join(before);
    expect(mapped(text) === mapped(foldText(normalizeText(text), options))).toBe(true);
  }
});

test("a placeholder in any script is found in any case and form", () => {
  const text = fc.string({
    unit: fc.constantFrom(..."sSßẞſkKKéÉe\u0301нНİiıΣς無가\u1100\u1161\u3164 \u200b"),
    maxLength: 3,
  });
  const keyOf = (value) => foldCase(normalizeText(value)).replace(/\s+/g, " ").trim();
  const property = fc.property(text, text, (value, other) => {
    const isPlaceholder = createPlaceholderTest([value]);
    for (const row of [other, value.toUpperCase(), value.toLowerCase(), value.normalize("NFD")])
      expect(isPlaceholder(row)).toBe(keyOf(row) !== "" && keyOf(row) === keyOf(value));
  });
  fc.assert(property, { seed, numRuns: 2000 });
});
