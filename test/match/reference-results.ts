// The reference result in every output format, computed from the score of every pair.
import { compareAll } from "./reference.ts";

const indices = (rows) => [...rows.keys()];
const text = (row) => (row === null ? null : String(row));
const rounded = (score) => Math.round(score * 1e4 + 1e-8) / 1e4;

/** The sort is stable, so a tie in both score and distance goes to the lower index. */
function bestMatches(row, others, top_k, { score, matches, distance = () => 0 }) {
  const ranked = others
    .filter((other) => matches(row, other))
    .sort((a, b) => score(row, b) - score(row, a) || distance(row, a) - distance(row, b));
  return top_k === "all" ? ranked : ranked.slice(0, top_k);
}

function pairsOf(rows, top_k, scores) {
  const all = indices(rows);
  const picks = all.map((i) => new Set(bestMatches(i, all.toSpliced(i, 1), top_k, scores)));
  return all.flatMap((i) =>
    all
      .filter((j) => i < j && (picks[i].has(j) || picks[j].has(i)))
      .map((j) => [i, j, rounded(scores.score(i, j))]),
  );
}

const clusterings = {
  representative(rows, scores) {
    const representatives = [];
    return indices(rows).map((row) => {
      const [best = row] = bestMatches(row, representatives, 1, scores);
      if (best === row) representatives.push(row);
      return best;
    });
  },

  connected(rows, { matches }) {
    const representatives = rows.map(() => undefined);
    const flood = (row, representative) => {
      representatives[row] = representative;
      for (const other of rows.keys())
        if (representatives[other] === undefined && matches(row, other)) flood(other, representative);
    };
    for (const row of rows.keys()) if (representatives[row] === undefined) flood(row, row);
    return representatives;
  },
};

export function referenceDedupe(rows, options, scores = compareAll(rows, options)) {
  const pairs = () => pairsOf(rows, options.top_k, scores);
  const membership = () => clusterings[options.clustering](rows, scores);
  const representatives = () => membership().filter((representative, row) => representative === row);
  return {
    index_pairs: pairs,
    string_pairs: () => pairs().map(([i, j, score]) => [text(rows[i]), text(rows[j]), score]),
    deduped_indices: representatives,
    deduped_strings: () => representatives().map((row) => text(rows[row])),
    membership_map: membership,
    row_annotations: () =>
      membership().map((representative, index) => ({
        index,
        original_string: text(rows[index]),
        rep_index: representative,
        rep_string: text(rows[representative]),
        similarity_to_rep: representative === index ? 1 : rounded(scores.score(index, representative)),
      })),
  }[options.output_format]();
}

export function referenceReconcile(a, b, options, scores = compareAll([...a, ...b], options)) {
  const others = indices(b).map((index) => a.length + index);
  const table = a.flatMap((row, index_a) => {
    const rowFields = { index_a, text_a: text(row) };
    const found = bestMatches(index_a, others, options.top_k, scores).map((other) => ({
      matched: true,
      index_b: other - a.length,
      text_b: text(b[other - a.length]),
      score: rounded(scores.score(index_a, other)),
    }));
    const entries = found.length > 0 ? found : [{ matched: false, index_b: null, text_b: null, score: null }];
    return entries.map((entry) => ({ ...rowFields, ...entry, threshold: options.similarity_threshold }));
  });
  const matched = table.filter((row) => row.matched);
  return {
    flat_table: table,
    index_pairs: matched.map((row) => [row.index_a, row.index_b, row.score]),
    string_pairs: matched.map((row) => [row.text_a, row.text_b, row.score]),
  }[options.output_format];
}

/** The number of rows that have several best matches. `b` is undefined in a dedupe. */
export function referenceTiedRows(a, b, options) {
  const scores = compareAll([...a, ...(b ?? [])], options);
  const countTied = (candidatesOf) =>
    indices(a).filter((row) => {
      const [best, second] = bestMatches(row, candidatesOf(row), 2, scores);
      return second !== undefined && scores.score(row, best) === scores.score(row, second);
    }).length;
  if (b) return countTied(() => indices(b).map((index) => a.length + index));
  if (options.output_format.endsWith("_pairs"))
    return options.top_k === "all" ? 0 : countTied((row) => indices(a).toSpliced(row, 1));
  if (options.clustering === "connected") return 0;
  const representatives = [...new Set(clusterings.representative(a, scores))];
  return countTied((row) => representatives.filter((representative) => representative < row));
}
