/** Decides which columns of two tables hold the same thing. */

import { hasWords } from "../field-types.ts";
import type { FieldType } from "../options.ts";
import { wordsOf } from "../values.ts";
import { headerWords, isGenericHeader } from "./header-hints.ts";
import type { ColumnSample } from "./sample.ts";

export interface TypedColumn extends ColumnSample {
  type: FieldType;
}

/** The columns of each table that make up one field. */
export type Pairing = [TypedColumn[], TypedColumn[]];

/** Two columns of words are paired if this share of one's words is in the other. */
const MIN_SHARED_WORDS = 0.2;

/** `chosen` holds the user's own pairings. They are returned unchanged, followed by those that are found. */
export function pairColumns(first: TypedColumn[], second: TypedColumn[], chosen: Pairing[]): Pairing[] {
  const found: Pairing[] = [];
  const taken = new Set(chosen.flat(2));
  const free = (columns: TypedColumn[]) => columns.filter((column) => !taken.has(column));
  const pair = (a: TypedColumn[], b: TypedColumn[]) => {
    found.push([a, b]);
    for (const column of [...a, ...b]) taken.add(column);
  };
  const pairBest = (score: (a: TypedColumn, b: TypedColumn) => number) => {
    const options = free(first).flatMap((a) => free(second).map((b) => ({ a, b, score: score(a, b) })));
    for (const { a, b } of options.filter(({ score }) => score > 0).sort((x, y) => y.score - x.score))
      if (!taken.has(a) && !taken.has(b)) pair([a], [b]);
  };
  const { overlap, containment } = createWordStatistics();
  const hasSameHeader = (a: TypedColumn, b: TypedColumn) => bareHeader(a) === bareHeader(b);

  pairBest((a, b) => Number(hasSameHeader(a, b) && !isGenericHeader(a.name)) * (a.name === b.name ? 2 : 1));
  pairBest((a, b) => {
    const isComparable = a.type === b.type || hasWords(a.type) === hasWords(b.type);
    const shared = overlap(a, b);
    if (!isComparable || shared < MIN_SHARED_WORDS) return 0;
    return shared + (a.type === b.type ? 0.5 : 0) + (hasSameHeader(a, b) ? 0.1 : 0);
  });
  pairBest((a, b) => {
    const isWholeAndPart = [a.type, b.type].sort().join() === "given_name,name";
    if (a.type !== b.type && !isWholeAndPart) return 0;
    // Two columns of free text with no words in common are unlikely to be about the same thing.
    const isVague = a.type === "text" || a.type === "category";
    return isVague && overlap(a, b) === 0 && !hasSameHeader(a, b) ? 0 : 1 + overlap(a, b);
  });
  if (first.length === 1 && second.length === 1) pairBest(() => 1);

  // One table may hold in one column what the other spreads over several, such as a name or an address.
  for (const side of [0, 1] as const) {
    for (const column of free(side === 0 ? first : second)) {
      const fit = (pairing: Pairing) => {
        const [own, other] = [pairing[side][0], pairing[1 - side]?.[0]];
        if (!own || !other || !hasWords(other.type)) return 0;
        const isRestOfName =
          other.type === "name" && [own.type, column.type].sort().join() === "family_name,given_name";
        return isRestOfName ? 1 : containment(column, other) - containment(column, own);
      };
      const best = found.toSorted((x, y) => fit(y) - fit(x))[0];
      if (!best || fit(best) < MIN_SHARED_WORDS) continue;
      best[side].push(column);
      best[side].sort(
        (x, y) => Number(y.type === "given_name") - Number(x.type === "given_name") || x.index - y.index,
      );
    }
  }
  return [...chosen, ...found];
}

const bareHeader = (column: TypedColumn) => headerWords(column.name).replaceAll(" ", "");

function createWordStatistics() {
  const cache = new Map<TypedColumn, { words: string[]; vocabulary: Set<string> }>();
  const statisticsOf = (column: TypedColumn) => {
    let statistics = cache.get(column);
    if (!statistics) {
      // The digits of an amount may turn up in any code, so those are compared whole.
      const split = (value: string) => (hasWords(column.type) ? wordsOf(value) : [wordsOf(value).join(" ")]);
      const words = column.values.flatMap(split).filter((word) => word.length > 1);
      statistics = { words, vocabulary: new Set(words) };
      cache.set(column, statistics);
    }
    return statistics;
  };
  /** The share of one column's words that occur in the other. */
  const containment = (part: TypedColumn, whole: TypedColumn) => {
    const words = statisticsOf(part).words;
    const { vocabulary } = statisticsOf(whole);
    const step = Math.ceil(words.length / 500);
    let found = 0;
    for (let at = 0; at < words.length; at += step) found += Number(vocabulary.has(words[at] ?? ""));
    return words.length === 0 ? 0 : found / Math.ceil(words.length / step);
  };
  const overlap = (a: TypedColumn, b: TypedColumn) => (containment(a, b) + containment(b, a)) / 2;
  return { containment, overlap };
}
