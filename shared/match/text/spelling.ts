/**
 * The option `fold_spelling`, which reads & as "and", and Mueller as Müller.
 *
 * Most of the letter pairs ae, oe and ue are not umlauts, as in Michael, Joe and Samuel. So a word is respelled
 * only if some row of the input has the same word with an umlaut.
 */

import { foldCase, normalizeText } from "./characters.ts";

const words = /[\p{L}\p{M}]+/gu;
const umlaut = /[äöü]/i;
const writtenOutUmlaut = /[aou]e/i;
const writtenOutUmlauts = /[aou]e/gi;
const ampersands = /[&＆]/g;
const writtenOut: Record<string, string> = { ä: "ae", ö: "oe", ü: "ue" };

export class Spelling {
  /**
   * The words with umlauts, written out and without case. Each has the spelling of its pairs ae, oe and ue:
   * "steuerbuero" has ["ue", "ü"].
   */
  readonly #umlautWords = new Map<string, string[]>();

  /** Every row must be passed to this method before the first call of `apply`. */
  learnFrom(row: string): void {
    const text = normalizeText(row);
    if (!umlaut.test(text)) return;
    for (const word of foldCase(text).match(words) ?? []) {
      const key = word.replace(/[äöü]/g, (letter) => writtenOut[letter] as string);
      if (key !== word && !this.#umlautWords.has(key))
        this.#umlautWords.set(key, word.match(/[äöü]|[aou]e/g) ?? []);
    }
  }

  apply(row: string): string {
    const text = normalizeText(row).replace(ampersands, " and ");
    if (this.#umlautWords.size === 0 || !writtenOutUmlaut.test(text)) return text;
    return text.replace(words, (word) => this.#respell(word));
  }

  #respell(word: string): string {
    const spellings = this.#umlautWords.get(foldCase(word))?.values();
    if (!spellings) return word;
    return word.replace(writtenOutUmlauts, (pair) =>
      spellings.next().value?.length === 1 ? `${pair[0]}\u0308`.normalize("NFC") : pair,
    );
  }
}
