/** Search as docs/search.md describes it, implemented by trying every substring of every value. */

const fold = (text) => [
  ...text
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize("NFC"),
];

const isWordCharacter = (character) =>
  /[\p{L}\p{N}]/u.test(character ?? "") && !/\p{sc=Han}/u.test(character);
const isEdge = (text, at) => !isWordCharacter(text[at - 1]) || !isWordCharacter(text[at]);

function valuesIn(value) {
  if (value === null) return [];
  return typeof value === "object" ? Object.values(value).flatMap(valuesIn) : [String(value)];
}

function* substringsOf(pattern, text, swaps, threshold) {
  for (let start = 0; start < text.length; start++) {
    let [before, column] = [[], [...Array(pattern.length + 1).keys()]];
    for (let end = start + 1; end <= Math.min(text.length, start + 2 * pattern.length); end++) {
      const next = [end - start];
      for (let row = 0; row < pattern.length; row++) {
        const character = pattern[row];
        const isSwap =
          swaps &&
          row > 0 &&
          end - start > 1 &&
          character === text[end - 2] &&
          pattern[row - 1] === text[end - 1];
        const replaced = column[row] + Number(character !== text[end - 1]);
        next.push(
          Math.min(next[row] + 1, column[row + 1] + 1, replaced, isSwap ? before[row - 1] + 1 : Infinity),
        );
      }
      [before, column] = [column, next];
      // No longer substring can come close enough.
      if (Math.min(...column) > threshold * pattern.length + 1) break;
      if (column.at(-1) / pattern.length > threshold) continue;
      yield { distance: column.at(-1), startsWord: isEdge(text, start), endsWord: isEdge(text, end) };
    }
  }
}

/** Returns the edits of the best match, plus a quarter if it is part of a word. It is Infinity if there is none. */
function costOf(pattern, texts, { threshold, mustStartWord, swaps }) {
  let best = Infinity;
  for (const text of texts) {
    for (const { distance, startsWord, endsWord } of substringsOf(pattern, text, swaps, threshold)) {
      if (mustStartWord && !startsWord) continue;
      best = Math.min(best, distance + (startsWord && endsWord ? 0 : 0.25));
    }
  }
  return best;
}

function costOfWords(pattern, texts, threshold) {
  const trimmed = pattern
    .join("")
    .split(/[\s,;]+/)
    .map((word) => word.replace(/^[^\p{L}\p{N}]+|[^\p{L}\p{N}]+$/gu, ""));
  const words = [...new Set(trimmed)].filter(Boolean).map((word) => [...word]);
  if (trimmed.filter(Boolean).length < 2 && words.every((word) => word.length < 4)) return Infinity;
  const costs = words.map((word) =>
    costOf(word, texts, word.length < 4 ? { threshold: 0, mustStartWord: true } : { threshold, swaps: true }),
  );
  return (
    costs.reduce((sum, cost) => sum + Math.floor(cost), 0.5) + (costs.every(Number.isInteger) ? 0 : 0.25)
  );
}

/** `items` are oldest first. Returns each hit's id and score, best first. */
export function referenceSearch(items, { q, type = "fuzzy", field = "all", threshold = 0.3, limit = 50 }) {
  const pattern = fold(q);
  const hits = items.toReversed().flatMap((item) => {
    const fields = field === "all" ? ["content", "key", "sortField", "metadata"] : [field];
    const texts = fields.flatMap((name) => valuesIn(item[name])).map(fold);
    let cost = costOf(pattern, texts, {
      threshold: type === "fuzzy" ? threshold : 0,
      mustStartWord: type === "prefix",
    });
    if (cost === Infinity && type === "fuzzy")
      cost = Math.min(
        costOf(pattern, texts, { threshold, swaps: true }),
        costOfWords(pattern, texts, threshold),
      );
    const score = (pattern.length - Math.floor(2 * cost) / 2) / pattern.length;
    return cost === Infinity ? [] : { cost, docId: item.itemId, score };
  });
  return hits
    .sort((a, b) => a.cost - b.cost)
    .slice(0, limit)
    .map(({ docId, score }) => ({ docId, score }));
}
