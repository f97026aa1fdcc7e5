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

function* substringsOf(pattern, text) {
  for (let start = 0; start < text.length; start++) {
    let column = [...Array(pattern.length + 1).keys()];
    for (let end = start + 1; end <= Math.min(text.length, start + 2 * pattern.length); end++) {
      const next = [end - start];
      for (const [row, character] of pattern.entries()) {
        next.push(
          Math.min(next[row] + 1, column[row + 1] + 1, column[row] + Number(character !== text[end - 1])),
        );
      }
      column = next;
      yield { distance: column.at(-1), startsWord: isEdge(text, start), endsWord: isEdge(text, end) };
    }
  }
}

/** `items` are oldest first. Returns each hit's id and score, best first. */
export function referenceSearch(items, { q, type = "fuzzy", field = "all", threshold = 0.3, limit = 50 }) {
  const pattern = fold(q);
  const hits = items.toReversed().flatMap((item) => {
    const fields = field === "all" ? ["content", "key", "sortField", "metadata"] : [field];
    let best;
    for (const value of fields.flatMap((name) => valuesIn(item[name]))) {
      for (const { distance, startsWord, endsWord } of substringsOf(pattern, fold(value))) {
        if (
          distance / pattern.length > (type === "fuzzy" ? threshold : 0) ||
          (type === "prefix" && !startsWord)
        )
          continue;
        const rank = distance + (startsWord && endsWord ? 0 : 0.5);
        if (!best || rank < best.rank)
          best = { rank, docId: item.itemId, score: (pattern.length - distance) / pattern.length };
      }
    }
    return best ?? [];
  });
  return hits
    .sort((a, b) => a.rank - b.rank)
    .slice(0, limit)
    .map(({ docId, score }) => ({ docId, score }));
}
