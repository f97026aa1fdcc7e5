/**
 * Judges whether a word is spelled as in some real language. Wrongly decoded text seldom is: Croatian "Kovačić" becomes
 * "Kovaèiæ" in Windows-1252, and no language has both è and æ, or è between two vowels.
 *
 * A language is a pattern that matches each of its letters beyond a to z, in the positions where it can stand. Positions
 * are given only for the letters that another code page replaces, since only those tell two code pages apart.
 */

const VOWEL = "[aeiouyáàâäåæéèêëíîïóôöøúùûü]";
const CONSONANT = "[bcçdfghjklmnpqrstvwxzßðþ]";

/** A capital beyond A to Z inside a word, as in "JosŽ". */
const MISPLACED_CAPITAL = /\p{Ll}(?![A-Z])\p{Lu}|\p{L}(?![A-Z])\p{Lu}\p{Ll}/u;

const widespreadWestern = {
  french: `[éô]|(?<![aeo])è(?=[bcdfglmnpqrstvxz](?!k))|(?<!k.*)ê(?=[clmnqtv]|pe)|â(?=[bfglmnprt]|ch|(?<=râ)c)(?!.*(is|ks)$)|ç(?=[aouâ])|(?<=${VOWEL})(?:[ëü]|ï(?!i))|(?<=^|[ao]|^[ngd])î(?=[clmnt])|(?<=o)[ûù]|û(?=(t|l|r|n|ch)([eéi]|$))|(?<=^(d[eé]j|voil|l|del)?)à$|œ(?=[uidn])|(?<=a)ÿ`,
  german: "[äöüßé]",
  spanish: `[áéíóúü]|(?<=^|${VOWEL})ñ(?=${VOWEL})`,
  portuguese:
    "[áéíóôúü]|ç(?=[aouãõáóú])|ã(?=[oe]|zi)|(?<=[bçhimpuv])ã(?=s?$)|õ(?=e)|(?<![wkz].*)ê(?=[nmsl]|$)|â(?=[nm])|^às?$",
  italian: `é|(?<=^|${CONSONANT}|i|[in]o|o(?=à)|u(?=[èàì]))(?<!(^|[^c])i(?=è))[àèìòù]$`,
  catalan: `[éíóú]|(?<=^|${CONSONANT}|[iu])(?:[àèò](?=[bcdfglmnpqrstvx]|$)|à(?=u))(?<!iè$)|ç(?=[aouà]|$)|(?<=${VOWEL})(?:ü|ï(?!i))`,
  dutch: `[éö]|(?<=${VOWEL})(?:[ëü]|ï(?!i))`,
  nordic: `[äöéü]|(?<![aeiouy])(å|æ(?![aou])|ø(?=${CONSONANT}|y|$|[ei](?:$|[dgnrv])))`,
};

const others = {
  icelandic: `[áéíóúö]|(?<![aeiouy])[æø]|(?<=${VOWEL}|[rgfý])ð|þ(?=${VOWEL}|[rvjý])|(?<![aeiou])ý`,
  estonian: "[äöüšž]|(?<![cqwxyz].*)õ(?!$|.*[cqwxyz])",
  albanian: "[ëç]",
  czechAndSlovak:
    "[áäčďéíľňóôřšťúýž]|(?<=[bdfmnptv])ě|(?<=[b-df-hj-np-tv-zčřšž])ů|(?<=[bdhkmpstvž])[ĺŕ](?=[b-df-hj-np-tv-zč])",
  polish: "[óćłśźż]|(?<=[aeiouyó])ń|(?<=[^aeouy])[ąę](?![aeiouy])",
  hungarian: "[áéíóöőúüű]",
  southSlavic: "[čćđšž]",
  romanian: "[ăâîşţ]",
  turkish: "[çıöşüâîû]|(?<=[aeıioöuüâ])ğ|\u0307",
  lithuanian: "[ąčėįšųūž]|ę(?!$)",
  latvian: "[āčēģīķļņšūž]",
};

/** A word in one of these has no Latin letters. Rare letters are left out, because wrong decodings are full of them. */
const otherScripts = [
  /^(?![ыьъ])(?=.*[аеёиоуыэюяіїє])[а-яёіїєґўјљњћђџ]+$|^[а-я]{1,3}$/u,
  /^(?!.*ς.)(?!(.*[άέήίόύώ]){2})[α-ωάέήίόύώϊϋΐ]+$/u,
  /^(?!.*[ךםןףץ].)[א-ת]+$/u,
  /^(?!.*[ةى].)[ء-يپچژکگ]+$/u,
  /^[ก-ฮเ-ไ][ก-์]+$/u,
  /^[\p{Script=Han}ぁ-ヿ]+$/u,
  /^[가-힣]+$/u,
];

const latinLanguages = Object.entries({ ...widespreadWestern, ...others }).map(([name, letters]) => ({
  name,
  letters: new RegExp(letters, "gu"),
}));

/**
 * Returns the share of the words that some language can spell. A widespread Western language counts for a little more
 * than the others, so that "Hélène" is taken as French although "Hélčne" could be Czech. Words that one language can
 * spell together count for a very little more, which breaks ties.
 */
export function spellingScore(words: string[]): number {
  const wordsByLanguage = new Map<string, number>();
  let sum = 0;
  for (const word of words) {
    const languages = languagesOf(word);
    if (languages.length > 0) sum += languages.some((name) => name in widespreadWestern) ? 1 : 0.9;
    for (const name of languages) wordsByLanguage.set(name, (wordsByLanguage.get(name) ?? 0) + 1);
  }
  return (sum + Math.max(0, ...wordsByLanguage.values()) / 100) / Math.max(1, words.length);
}

function languagesOf(word: string): string[] {
  if (MISPLACED_CAPITAL.test(word)) return [];
  const lower = word.toLowerCase();
  if (!/\p{Script=Latin}/u.test(lower))
    return otherScripts.some((script) => script.test(lower)) ? ["not Latin"] : [];
  if (/^[^a-z]{3,}$|[^a-z]{5}/.test(lower)) return [];
  return latinLanguages
    .filter(({ letters }) => /^[a-z]*$/.test(lower.replace(letters, "")))
    .map(({ name }) => name);
}
