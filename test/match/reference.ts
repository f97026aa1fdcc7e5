// The simplest implementation of matching: it uses strings and sets, and compares every pair. The tests check
// that the real matcher gives the same results.

const anyCaseForms =
  "inc incorporated corp corporation co company llc llp ltd limited plc pty pte pvt gmbh sas sarl srl".split(
    " ",
  );
const exactCaseForms = "LP AG KG SA SpA BV NV AB AS Oy KK".split(" ");
const special = { ø: "o", Ø: "O", đ: "d", Đ: "D", ł: "l", Ł: "L", ħ: "h", Ħ: "H", ı: "i" };

const original = (row) => String(row ?? "");
const isInvisible = (character) =>
  /\p{Default_Ignorable_Code_Point}/u.test(character) ||
  (/\p{Cc}/u.test(character) && !/[\s\x85]/.test(character));
const normalized = (text) =>
  [...text]
    .filter((character) => !isInvisible(character))
    .join("")
    .normalize("NFC");
const foldCase = (text) =>
  [...text.normalize("NFD")]
    .map((character) => (character === "ı" ? character : character.toLowerCase().toUpperCase().toLowerCase()))
    .join("")
    .normalize("NFC");
const foldsSpelling = (options) =>
  options.fold_spelling ??
  (options.to_lowercase &&
    options.fold_accents &&
    options.remove_punctuation &&
    options.strip_company_suffixes);

function fold(text, options) {
  if (options.to_lowercase) text = foldCase(text);
  if (!options.fold_accents) return text;
  text = text.replace(/[\uff01-\uffee]/g, (character) => character.normalize("NFKD"));
  text = text.normalize("NFD").replace(/[\u0300-\u036f]/g, "");
  return text.replace(/[øØđĐłŁħĦı]/g, (letter) => special[letter]).normalize("NFC");
}

function isLegalForm(word, punctuated, options) {
  const letters = word.replaceAll(".", "").toLowerCase();
  const written = punctuated.replace(/^[\p{P}\p{S}]+|[\p{P}\p{S}]+$/gu, "");
  const exact = exactCaseForms.find((form) => form.toLowerCase() === letters);
  if (!exact) return anyCaseForms.includes(letters);
  return written.includes(".") || (options.to_lowercase ? exact !== "SpA" : written === exact);
}

const WORDS = /[\p{L}\p{M}]+/gu;

/** Reads & as "and", and gives a word the umlauts that the first word with the same spelling has. */
function respell(text, umlautWords) {
  return text.replace(/[&＆]/g, " and ").replace(WORDS, (word) => {
    const writeOut = (known) =>
      known
        .normalize("NFD")
        .replace(/([aou])\u0308/g, "$1e")
        .normalize("NFC");
    const known = umlautWords.find((known) => writeOut(known) === foldCase(word));
    const spellings = known?.match(/[äöü]|[aou]e/g);
    if (!spellings) return word;
    return word.replace(/[aou]e/gi, (pair) =>
      spellings.shift().length === 1 ? `${pair[0]}\u0308`.normalize("NFC") : pair,
    );
  });
}

function isIgnored(row, { ignore_values = [] }) {
  const bare = (text) => foldCase(normalized(text)).split(/\s+/).filter(Boolean).join(" ");
  return ignore_values.some((value) => bare(value) === bare(original(row)));
}

function prepare(row, options, umlautWords) {
  if (isIgnored(row, options)) return "";
  const text = normalized(original(row));
  // Commas that survive cleaning separate words too, as in "Co.,Ltd".
  const separator = options.remove_punctuation ? /([\s\x85]+)/ : /([\s\x85,]+)/;
  const pieces = fold(foldsSpelling(options) ? respell(text, umlautWords) : text, options).split(separator);
  const cleaned = pieces.map((piece) =>
    options.remove_punctuation ? piece.replace(/[\p{P}\p{S}]/gu, "") : piece,
  );
  const wordsAt = cleaned.flatMap((piece, at) => (at % 2 === 0 && piece ? [at] : []));
  for (let stripped = 0; options.strip_company_suffixes && wordsAt.length > 1; stripped++) {
    const last = wordsAt.pop();
    const joinsForm =
      stripped > 0 && foldsSpelling(options) && /^and$/i.test(cleaned[last].replaceAll(".", ""));
    if (!joinsForm && !isLegalForm(cleaned[last], pieces[last], options)) break;
    cleaned.length = wordsAt.at(-1) + 1;
  }
  const words = cleaned
    .join("")
    .split(/[\s\x85]+/)
    .filter(Boolean);
  if (options.use_token_sort) words.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  return words.join(" ");
}

function numbersOf(row, options) {
  const text = fold(normalized(original(row)), options);
  const numbers = [...text.matchAll(/\p{N}+([.,]\p{N}+)*/gu)].map(({ 0: digits, index }) => {
    const [, sign = ""] = /(?:^|[^\p{L}\p{M}\p{N}.-])(-\.|-|\.)$/u.exec(text.slice(0, index)) ?? [];
    return sign + digits;
  });
  return (options.use_token_sort ? numbers.sort() : numbers).join(" ");
}

function trigrams(text, padsWords) {
  const runs = padsWords ? text.split(" ").map((word) => [" ", ...word, " "]) : [[...text]];
  const gramsOf = (run) =>
    run.length < 3 ? [run.join("")] : run.slice(2).map((last, at) => run[at] + run[at + 1] + last);
  return new Set(runs.flatMap(gramsOf));
}

function isTypo(long, short) {
  const someLetter = (...changed) => changed.some((character) => !/\p{Nd}/u.test(character));
  const gives = (edited) =>
    short.every((character, at) => character === edited[at]) && edited[short.length] === undefined;
  return long.some(
    (character, at) =>
      (gives(long.toSpliced(at, 1)) && someLetter(character)) ||
      (gives(long.with(at, short[at])) && someLetter(character, short[at] ?? character)) ||
      (at > 0 &&
        gives(long.toSpliced(at - 1, 2, character, long[at - 1])) &&
        someLetter(character, long[at - 1])),
  );
}

function trigramScore(a, b) {
  let shared = 0;
  for (const gram of a.grams) if (b.grams.has(gram)) shared++;
  const cosine = shared / Math.sqrt(a.grams.size * b.grams.size);
  const [long, short] = a.text.length < b.text.length ? [b.text, a.text] : [a.text, b.text];
  // An edit adds at most one new character. Checking that first keeps the large tests fast.
  const isClose = long.length - short.length < 2 && long.filter((c) => !short.includes(c)).length < 2;
  return long.length >= 5 && isClose && isTypo(long, short) ? Math.max(cosine, 1 - 1 / long.length) : cosine;
}

function weightedScorer(texts, numbers) {
  const distinct = new Map(texts.flatMap((text, row) => (text ? [[`${text}\n${numbers[row]}`, text]] : [])));
  const occurrences = Map.groupBy(
    [...distinct.values()].flatMap((text) => [...trigrams(text, true)]),
    (gram) => gram,
  );
  const weights = new Map();
  for (const [gram, { length }] of occurrences) {
    const rarity = Math.log((distinct.size + 1) / (length + 1)) + 1;
    weights.set(gram, Math.round(rarity ** 2 * (/\p{Nd}/u.test(gram) ? 2 : 1) * 64));
  }
  const sharedBy = (a, b) => {
    let sum = 0;
    for (const gram of a.grams) if (b.grams.has(gram)) sum += weights.get(gram);
    return sum;
  };
  return (a, b) => {
    a.total ??= sharedBy(a, a);
    b.total ??= sharedBy(b, b);
    return sharedBy(a, b) / (Math.min(a.total, b.total) ** (2 / 3) * Math.max(a.total, b.total) ** (1 / 3));
  };
}

export function editDistance(a, b) {
  const cells = [0, ...b.map((_, column) => column + 1)];
  for (const character of a) {
    let diagonal = cells[0]++;
    for (let column = 1; column <= b.length; column++) {
      const replacing = diagonal + (character === b[column - 1] ? 0 : 1);
      diagonal = cells[column];
      cells[column] = Math.min(replacing, diagonal + 1, cells[column - 1] + 1);
    }
  }
  return cells[b.length];
}

function levenshteinScore({ codePoints: a }, { codePoints: b }) {
  return 1 - editDistance(a, b) / Math.max(a.length, b.length);
}

/** Returns the functions `score`, `matches` and `distance`, which take two row indexes. Each pair's score is cached. */
export function compareAll(rows, options) {
  const { scorer, use_token_sort, similarity_threshold } = options;
  const umlautWords = rows
    .flatMap((row) => foldCase(normalized(original(row))).match(WORDS) ?? [])
    .filter((word) => /[äöü]/.test(word));
  const texts = rows.map((row) => prepare(row, options, umlautWords));
  const numbers = rows.map((row) => (options.numbers_must_match ? numbersOf(row, options) : ""));
  const prepared = texts.map((text) => ({
    text: [...text],
    codePoints: [...text].map((character) => character.codePointAt(0)),
    grams: trigrams(text, use_token_sort || scorer === "weighted"),
  }));
  const compare = {
    trigram: trigramScore,
    weighted: weightedScorer(texts, numbers),
    levenshtein: levenshteinScore,
  }[scorer];
  const known = rows.map(() => []);
  function measure(i, j) {
    if (!texts[i] || !texts[j] || numbers[i] !== numbers[j]) return 0;
    if (texts[i] === texts[j]) return 1;
    // Rounding makes scores equal when they are equal as fractions.
    return Math.min(0.9999, Math.round(compare(prepared[i], prepared[j]) * 1e13) / 1e13);
  }
  const score = (i, j) => (known[Math.max(i, j)][Math.min(i, j)] ??= measure(i, j));
  const distances = rows.map(() => []);
  return {
    score,
    matches: (i, j) => score(i, j) > 0 && score(i, j) >= similarity_threshold - 1e-9,
    distance: (i, j) => (distances[i][j] ??= editDistance([...original(rows[i])], [...original(rows[j])])),
  };
}
