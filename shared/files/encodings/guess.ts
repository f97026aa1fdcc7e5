/** Guesses the encoding of text that is not Unicode, by decoding it in each likely encoding and judging the words. */

import chardet from "chardet";
import iconv from "iconv-lite";
import { spellingScore } from "./spelling.ts";

const WESTERN = "windows-1252";
const RARE_ENCODINGS = ["macintosh", "cp850", "cp852", "cp866"];
/** Of two encodings that fit equally, the earlier one is suggested first. */
const encodings = [
  ...[1252, 1250, 1254, 1257, 1251, 1253, 1255, 1256, 874].map((page) => `windows-${page}`),
  ...["iso-8859-2", "iso-8859-15", "koi8-r"],
  ...RARE_ENCODINGS,
  ...["shift_jis", "gb18030", "big5", "euc-kr", "euc-jp"],
];
/** A rare encoding must lose to a widespread language in Windows-1252, but win over any other language. */
const RARE_FACTOR = 0.95;
const MAX_WORD_CHARACTERS = 40;
const MAX_SUGGESTIONS = 4;
/** Real lists have typos, and names from languages that are not modelled. */
const MIN_WESTERN_SCORE = 0.7;

/** Symbols, in the positions where people write them. Elsewhere they are letters of another code page. */
const SYMBOLS =
  /[\xa0–—…•€®™]|(?<!\p{L})[°·×]|[°·×](?!\p{L})|(?<=l)·(?=l)|(?<![\p{L}])[‘“„«¡¿£¥§©±½¼¾÷µ¢]+(?<![£¥©½¼¾](?=\p{L}))|[’´](?=[a-zA-Zéèê]|\P{L}|$)|[”“»©]+(?!\p{L})|(?<=\d|\b[nN])[ºª]|(?<=\bM)ª|(?<=\d|\b[ck]?m|\dm)[²³]|[、。，（）「」・\u3000]/gu;

export interface EncodingGuess {
  encoding: string;
  /** A few words of the text, as this encoding reads them. */
  example: string;
}

/**
 * Returns "western" if Windows-1252 fits well, and better than every encoding that reads the text differently. In any
 * other case a wrong guess is too likely, so it returns the best encodings for the user to choose from.
 */
export function guessLegacyEncodings(lines: Buffer): "western" | EncodingGuess[] {
  const encodingByText = new Map<string, string>();
  for (const encoding of encodings) {
    const text = iconv.decode(lines, encoding);
    if (!encodingByText.has(text)) encodingByText.set(text, encoding);
  }
  // chardet knows which characters are frequent, which decides among scripts. It is unreliable on Latin names.
  const confidences = new Map(
    chardet.analyse(lines).map(({ name, confidence }) => [name.toLowerCase(), confidence]),
  );
  const readings = [...encodingByText].map(([text, encoding]) => {
    const words = wordsOf(text);
    const score = spellingScore(words) * (RARE_ENCODINGS.includes(encoding) ? RARE_FACTOR : 1);
    return { encoding, text, words, score, confidence: confidences.get(encoding) ?? 0 };
  });

  const [western, ...rivals] = readings as [(typeof readings)[number], ...typeof readings];
  const isUnrivalled = rivals.every(({ score }) => score < western.score);
  // A few East Asian characters can look like a run of quotes and symbols.
  const hasOnlySymbols = western.words.length === 0 && !/[\xa1-\uffff]{3}/.test(western.text);
  if (hasOnlySymbols || (western.score >= MIN_WESTERN_SCORE && isUnrivalled)) return "western";

  const rankOf = ({ encoding, score, confidence, words }: typeof western) =>
    score * (RARE_ENCODINGS.includes(encoding) ? 0.9 : 1) +
    (words.some((word) => /[a-z]/i.test(word)) ? 0 : confidence / 1000);
  const ranked = [...rivals, western].sort((a, b) => rankOf(b) - rankOf(a));
  const best = rankOf(ranked[0] as typeof western);
  const plausible = ranked.filter((reading) => rankOf(reading) > best - 0.15).slice(0, MAX_SUGGESTIONS);
  return plausible.map(({ encoding, words, text }) => {
    const telling = encoding === WESTERN ? words : words.filter((word) => !western.words.includes(word));
    return { encoding, example: (telling.slice(0, 3).join(" ") || text.trim()).slice(0, 40) };
  });
}

/** Returns the distinct words that are not plain ASCII. A stray symbol stays in its word, and makes it misspelled. */
function wordsOf(text: string): string[] {
  const words = text.replace(SYMBOLS, " ").match(/[A-Za-z\x80-\uffff]+/g) ?? [];
  return [
    ...new Set(
      words.filter((word) => /[^A-Za-z]/.test(word)).map((word) => word.slice(0, MAX_WORD_CHARACTERS)),
    ),
  ];
}
