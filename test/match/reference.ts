// The simplest implementation of matching: it uses strings and sets, and compares every pair. The tests check
// that the real matcher gives the same results.

const anyCaseForms =
  "inc incorporated corp corporation co company llc llp ltd limited plc pty pte pvt gmbh sas sarl srl".split(
    " ",
  );
const exactCaseForms = "LP AG KG SA SpA BV NV AB AS Oy KK".split(" ");
const stroked = { ø: "o", Ø: "O", đ: "d", Đ: "D", ł: "l", Ł: "L", ħ: "h", Ħ: "H" };

function clean(text, options) {
  if (options.to_lowercase) text = text.toLowerCase();
  if (options.fold_accents) {
    text = text.normalize("NFD").replace(/[\u0300-\u036f]/g, "");
    text = text.replace(/[øØđĐłŁħĦ]/g, (letter) => stroked[letter]).normalize("NFC");
  }
  return options.remove_punctuation ? text.replace(/[\p{P}\p{S}]/gu, "") : text;
}

function isLegalForm(word, original) {
  const letters = word.replaceAll(".", "").toLowerCase();
  const written = original.replace(/^[\p{P}\p{S}]+|[\p{P}\p{S}]+$/gu, "");
  const exact = exactCaseForms.find((form) => form.toLowerCase() === letters);
  return exact ? written === exact || written.includes(".") : anyCaseForms.includes(letters);
}

export function prepare(row, options) {
  // Commas that survive cleaning separate words too, as in "Co.,Ltd".
  const separator = options.remove_punctuation ? /([\s\x85]+)/ : /([\s\x85,]+)/;
  const pieces = String(row ?? "")
    .normalize("NFC")
    .split(separator);
  const cleaned = pieces.map((piece) => clean(piece, options));
  const wordsAt = cleaned.flatMap((piece, at) => (at % 2 === 0 && piece ? [at] : []));
  while (options.strip_company_suffixes && wordsAt.length > 1) {
    const last = wordsAt.pop();
    if (!isLegalForm(cleaned[last], pieces[last])) break;
    cleaned.length = wordsAt.at(-1) + 1;
  }
  const words = cleaned
    .join("")
    .split(/[\s\x85]+/)
    .filter(Boolean);
  if (options.use_token_sort) words.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  return words.join(" ");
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

function weightedScorer(texts) {
  const distinct = new Set(texts.filter(Boolean));
  const occurrences = Map.groupBy(
    [...distinct].flatMap((text) => [...trigrams(text, true)]),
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

function levenshteinScore({ codePoints: a }, { codePoints: b }) {
  const cells = [0, ...b.map((_, column) => column + 1)];
  for (const character of a) {
    let diagonal = cells[0]++;
    for (let column = 1; column <= b.length; column++) {
      const replacing = diagonal + (character === b[column - 1] ? 0 : 1);
      diagonal = cells[column];
      cells[column] = Math.min(replacing, diagonal + 1, cells[column - 1] + 1);
    }
  }
  return 1 - cells[b.length] / Math.max(a.length, b.length);
}

/** Returns the functions `score` and `matches`, which take two row indexes. Each pair's score is cached. */
export function compareAll(rows, options) {
  const { scorer, use_token_sort, similarity_threshold } = options;
  const texts = rows.map((row) => prepare(row, options));
  const prepared = texts.map((text) => ({
    text: [...text],
    codePoints: [...text].map((character) => character.codePointAt(0)),
    grams: trigrams(text, use_token_sort || scorer === "weighted"),
  }));
  const compare = { trigram: trigramScore, weighted: weightedScorer(texts), levenshtein: levenshteinScore }[
    scorer
  ];
  const known = rows.map(() => []);
  // Rounding makes scores equal when they are equal as fractions.
  const measure = (i, j) =>
    texts[i] && texts[j] ? Math.round(compare(prepared[i], prepared[j]) * 1e13) / 1e13 : 0;
  const score = (i, j) => (known[Math.max(i, j)][Math.min(i, j)] ??= measure(i, j));
  return { score, matches: (i, j) => score(i, j) > 0 && score(i, j) >= similarity_threshold - 1e-9 };
}
