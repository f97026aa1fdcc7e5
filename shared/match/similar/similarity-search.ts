import { isTooLongToMatch, tooLongToMatch } from "../row-length.ts";
import { withoutInvisible } from "../text/characters.ts";
import { createYielder, type Yielder } from "../yielder.ts";
import { editDistance, Pattern } from "./edit-distance.ts";
import { segmenter } from "./segments.ts";

export interface SimilarityOptions {
  maxResults: number;
  useSmartExtraction: boolean;
  excludePatterns: string[];
  splitValue: string;
}

export interface SimilarityResult {
  searchTerm: string;
  results: { item: string; distance: number }[];
  config: SimilarityOptions;
}

export interface RankedItem {
  index: number;
  distance: number;
  /** The distance from the term as it was written to the item as it was written. */
  originalDistance: number;
}

/** The order of the results. A stable sort leaves the items that are still tied in input order. */
export function byNearness(a: RankedItem, b: RankedItem): number {
  return a.distance - b.distance || a.originalDistance - b.originalDistance;
}

/**
 * The work between two checks of the abort signal, measured as pattern length times text length. It takes a
 * few milliseconds.
 */
const WORK_PER_SLICE = 2 ** 24;

export async function similaritySearch(
  searchTerm: string,
  items: readonly string[],
  options: SimilarityOptions,
  signal?: AbortSignal,
): Promise<SimilarityResult> {
  return formatRanking(searchTerm, items, options, await rankItems(searchTerm, items, options, signal));
}

export function formatRanking(
  searchTerm: string,
  items: readonly string[],
  options: SimilarityOptions,
  ranked: RankedItem[],
): SimilarityResult {
  const { useSmartExtraction, excludePatterns, splitValue, maxResults } = options;
  return {
    searchTerm,
    results: ranked.map(({ index, distance }) => ({ item: items[index] as string, distance })),
    config: {
      useSmartExtraction,
      excludePatterns,
      splitValue: useSmartExtraction ? splitValue : "",
      maxResults,
    },
  };
}

/** Returns the nearest items. Invisible characters do not count. */
export async function rankItems(
  searchTerm: string,
  items: readonly string[],
  { maxResults, useSmartExtraction, splitValue, excludePatterns }: SimilarityOptions,
  signal?: AbortSignal,
): Promise<RankedItem[]> {
  const maybeYield = createYielder(signal);
  const segmentsOf = useSmartExtraction ? segmenter(splitValue, excludePatterns) : undefined;
  if (isTooLongToMatch(searchTerm)) throw tooLongToMatch("searchTerm");
  const term = withoutInvisible(searchTerm);
  const pattern = new Pattern(segmentsOf ? segmentsOf(term).join(" ") : term);

  let nearest: RankedItem[] = [];
  const keepNearest = () => {
    nearest = nearest.sort(byNearness).slice(0, maxResults);
  };
  // When there are enough results, an item must be as near as the worst of them. Most items are then
  // rejected before they are fully read.
  let bound = 2 ** 30;
  let work = 0;
  for (let index = 0; index < items.length; index++) {
    const item = items[index] as string;
    if (isTooLongToMatch(item)) throw tooLongToMatch(`items[${index}]`);
    const text = withoutInvisible(item);
    const distance = segmentsOf
      ? await nearestRun(pattern, segmentsOf(text), bound, maybeYield)
      : pattern.distanceTo(text, bound);
    if (distance < bound) {
      const isAsWritten = !segmentsOf && term === searchTerm && text === item;
      nearest.push({
        index,
        distance,
        originalDistance: isAsWritten ? distance : editDistance(searchTerm, item),
      });
    }
    if (nearest.length === 2 * maxResults) {
      keepNearest();
      bound = (nearest.at(-1)?.distance ?? bound) + 1;
    }
    work += (32 + pattern.length) * (1 + item.length);
    if (work < WORK_PER_SLICE) continue;
    work = 0;
    await maybeYield();
  }
  keepNearest();
  return nearest;
}

/**
 * Returns the smallest distance to any run of adjacent segments. All the runs with the same start are
 * measured in one pass.
 */
async function nearestRun(
  pattern: Pattern,
  segments: string[],
  bound: number,
  maybeYield: Yielder,
): Promise<number> {
  if (segments.length === 0) return pattern.length;
  let minDistance = bound;
  for (let start = 0; start < segments.length; start++) {
    pattern.restart();
    let units = 0;
    for (let end = start; end < segments.length && units / 2 - pattern.length < minDistance; end++) {
      const text = end === start ? (segments[end] as string) : ` ${segments[end]}`;
      minDistance = Math.min(minDistance, pattern.read(text));
      units += text.length;
    }
    if (units * pattern.length * segments.length > WORK_PER_SLICE) await maybeYield();
  }
  return minDistance;
}
