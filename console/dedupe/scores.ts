import type { Client } from "../../shared/client/index.ts";
import type { IndexPair } from "../../shared/match/results.ts";
import { isAboutMatches, type MatchSettings } from "./choices.ts";
import { type JobWatchOptions, readEntries, runMatchJob } from "./match-job.ts";

/**
 * The lowest score shown, in hundredths. Below it, nearly every row matches another and the job is much
 * slower.
 */
export const MIN_SCORE = 50;
export const MAX_PAIRS = 500_000;

export interface Scores {
  /** The number of pairs for each score, in hundredths from `MIN_SCORE` to 100. */
  counts: number[];
  isPartial: boolean;
  notes: string[];
}

export async function loadScores(
  client: Client,
  settings: MatchSettings,
  watchOptions: JobWatchOptions,
): Promise<Scores> {
  const config = { output_format: "index_pairs", top_k: 1, similarity_threshold: MIN_SCORE / 100 } as const;
  const job = await runMatchJob(client, settings, config, watchOptions);
  const counts = new Array<number>(101 - MIN_SCORE).fill(0);
  await readEntries<IndexPair>(client, job, { maxEntries: MAX_PAIRS, ...watchOptions }, ([, , score]) => {
    // Rounds to the score's four decimals first, because 0.57 * 100 is slightly less than 57 in floating
    // point.
    const bin = Math.floor(Math.round(score * 10_000) / 100) - MIN_SCORE;
    counts[bin] = (counts[bin] ?? 0) + 1;
  });
  return {
    counts,
    isPartial: (job.results ?? 0) > MAX_PAIRS,
    notes: job.notes.filter((note) => !isAboutMatches(note)),
  };
}
