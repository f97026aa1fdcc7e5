/**
 * Chunk replay lets a large match job use the same collectors (../collect/) as a single process.
 *
 * A collector calls `join.run` one or more times, and each call can depend on the results of the earlier
 * ones. In a large job, one run of the join is a "round". Its chunks (chunk.ts) run in other processes and
 * store their pairs. The collector's state is never saved. Instead, the collector starts again from the
 * beginning after every round:
 *
 * 1. Its first call of `join.run` gets the stored pairs of round 1, its second call gets round 2, and so on.
 * 2. If it asks for a round that does not exist yet, the replay stops and returns the current `sides`.
 * 3. The job runs a new round with those sides, and replays again.
 *
 * This works because a collector is deterministic: the same stored pairs lead it to the same next request.
 *
 * Example: the rows are Maria, Marie, Carie and Carle, with the pairs 0–1, 1–2 and 2–3, as in
 * ../collect/representatives.ts. Suppose that the chunk of round 1 runs out of space, and defers rows 1 to 3
 * (pair-filter.ts).
 *
 *   replay   stored rounds   the collector                      `replay` returns
 *   1        none            asks for a run                     sides with rows 0 to 3
 *   2        1               groups 0 and 1, asks for a run     sides with rows 2 and 3
 *   3        1 and 2         groups 0 and 1, then 2 and 3       the groups [0, 0, 2, 2]
 */

import { linkCopies } from "../indexing/open-index.ts";
import { type Join, LEFT, RIGHT } from "../join.ts";
import type { ScoredPairs } from "../pairs.ts";
import { collect, type MatchFinding, type MatchTask } from "../task.ts";
import type { Yielder } from "../yielder.ts";

/** The pairs that the chunks of one round stored. */
export interface StoredRound {
  pairs(): AsyncIterable<ScoredPairs>;
  /** The smallest `prefixEnd` of the round's pair filters. */
  prefixEnd: number;
}

export interface ReplayInput {
  task: MatchTask;
  firstListRows: number;
  /** For each row, the lowest row with the same text. */
  first: Uint32Array;
  rounds: StoredRound[];
  scoreAgainst: Join["scoreAgainst"];
  originalOf: Join["originalOf"];
  maxPairs: number;
}

const roundMissing = Symbol("the collector needs a round that has not been run");

/** Returns the finished pairs or groups, or else the sides for the next round. */
export async function replay(
  { task, firstListRows, first, rounds, scoreAgainst, originalOf, maxPairs }: ReplayInput,
  maybeYield: Yielder,
): Promise<{ finding: MatchFinding } | { sides: Uint8Array }> {
  const sides = new Uint8Array(first.length).fill(LEFT | RIGHT);
  const unplayed = [...rounds];
  async function run(onPairs: (pairs: ScoredPairs) => void) {
    const round = unplayed.shift();
    if (!round) throw roundMissing;
    for await (const pairs of round.pairs()) {
      onPairs(pairs);
      await maybeYield();
    }
  }
  const join: Join = {
    copies: await linkCopies(first, maybeYield),
    sides,
    run,
    scoreAgainst,
    originalOf,
    get prefixEnd() {
      return unplayed[0]?.prefixEnd;
    },
  };
  try {
    return { finding: await collect(task, firstListRows, join, maxPairs, maybeYield) };
  } catch (error) {
    if (error !== roundMissing) throw error;
    return { sides };
  }
}
