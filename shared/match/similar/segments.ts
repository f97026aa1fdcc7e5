import { foldCase, withoutInvisible } from "../text/characters.ts";

/** An extension must be all lower case or all upper case, so a name such as St.Louis is left whole. */
const EXTENSION = /(?<=.)(\.tar)?\.(?=\d*[a-zA-Z])([a-z\d]{1,5}|[A-Z\d]{1,5})$/s;
const SEPARATORS = /[\s_.-]+/;

const BREAK = "[\\s_.-]";
const YEAR = "(?:19|20)\\d\\d";
const MONTH = "(?:0?[1-9]|1[0-2])";
const DAY = "(?:0?[1-9]|[12]\\d|3[01])";
/**
 * Versions, dates and years. The longest forms come first, so that a whole date is removed, not only its
 * year.
 */
const NOISE_FORMS = [
  "v\\d+(?:\\.\\d+)*",
  `${YEAR}${BREAK}${MONTH}${BREAK}${DAY}(?:T[\\d:.-]*\\dZ?)?`,
  `(?:${DAY}${BREAK}${MONTH}|${MONTH}${BREAK}${DAY})${BREAK}${YEAR}`,
  `${YEAR}(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\\d|3[01])`,
  `${YEAR}[_.-](?:0[1-9]|1[0-2])`,
  "[0-3]\\d-[0-3]\\d-\\d\\d",
  `\\(${YEAR}\\)`,
  YEAR,
];
const NOISE = new RegExp(`(?<=^|${BREAK})(?:${NOISE_FORMS.join("|")})(?=$|${BREAK})`, "gi");

const wordsOf = (text: string) => text.split(SEPARATORS).filter(Boolean);

/**
 * Smart extraction. The returned function splits a path or name into its meaningful parts, as plain words.
 */
export function segmenter(
  splitValue: string,
  excludePatterns: readonly string[],
): (text: string) => string[] {
  const phrases = excludePatterns
    .map((pattern) => wordsOf(foldCase(withoutInvisible(pattern))))
    .sort((a, b) => b.length - a.length);
  const phrasesByFirstWord = new Map<string | undefined, string[][]>();
  for (const phrase of phrases)
    phrasesByFirstWord.set(phrase[0], [...(phrasesByFirstWord.get(phrase[0]) ?? []), phrase]);

  function withoutExcluded(words: string[]): string[] {
    if (phrases.length === 0) return words;
    const folded = words.map(foldCase);
    let excludedUntil = 0;
    return words.filter((_, at) => {
      const found = phrasesByFirstWord
        .get(folded[at])
        ?.find((phrase) => phrase.every((word, n) => word === folded[at + n]));
      excludedUntil = Math.max(excludedUntil, at + (found?.length ?? 0));
      return at >= excludedUntil;
    });
  }

  return (text) => {
    const parts = splitValue === "" ? [text] : text.split(splitValue);
    parts.push((parts.pop() ?? "").replace(EXTENSION, ""));
    return parts.map((part) => withoutExcluded(wordsOf(part.replace(NOISE, ""))).join(" ")).filter(Boolean);
  };
}
