import fc from "fast-check";
import { expect, test } from "vitest";
import { collectComponents } from "../../../shared/match/collect/components.ts";
import { collectRepresentatives } from "../../../shared/match/collect/representatives.ts";
import { LEFT, RIGHT } from "../../../shared/match/join.ts";
import { createYielder } from "../../../shared/match/yielder.ts";
import { seed } from "../inputs.ts";
import { referenceDedupe } from "../reference-results.ts";

/**
 * Random graphs with two kinds of row. The three chances are for a match within the first kind, between the
 * kinds, and within the second kind.
 */
function graphs(rowCount) {
  const chance = fc.constantFrom(0, 0.005, 0.1, 0.9);
  return fc
    .tuple(fc.nat(rowCount), fc.tuple(chance, chance, chance), fc.infiniteStream(fc.noBias(fc.nat(9999))))
    .map(([cut, chances, draws]) => {
      const draw = () => draws.next().value / 1e4;
      const rows = Array.from({ length: rowCount }, (_, row) => row);
      const scoreOf = (i, j) =>
        draw() < chances[Number(i >= cut) + Number(j >= cut)] ? Math.ceil(draw() * 3 + 0.01) / 5 : 0;
      const table = rows.map((i) => rows.slice(0, i).map((j) => scoreOf(i, j)));
      const pairs = table.flatMap((scores, i) =>
        scores.flatMap((score, j) => (score ? [{ i, j, score, order: draw() }] : [])),
      );
      const score = (i, j) => table[Math.max(i, j)][Math.min(i, j)] ?? 1;
      return {
        rows,
        pairs: pairs.sort((a, b) => a.order - b.order),
        score,
        matches: (i, j) => score(i, j) > 0,
      };
    });
}

/** With `usesSides`, the join skips every pair that is not wanted. Without it, the join skips no pair. */
function fakeJoin({ rows, pairs }, usesSides) {
  const sides = new Uint8Array(rows.length).fill(LEFT | RIGHT);
  const isWanted = (i, j) => sides[i] & LEFT && sides[j] & RIGHT;
  const join = {
    copies: { first: Uint32Array.from(rows), next: new Uint32Array(rows.length) },
    sides,
    runs: 0,
    scoreAgainst: async () => new Float64Array(rows.length),
    async run(onPairs) {
      join.runs++;
      for (const { i, j, score } of pairs) {
        if (!usesSides || isWanted(i, j) || isWanted(j, i)) onPairs({ rows: [i, j], scores: [score] });
      }
    },
  };
  return join;
}

test.each([
  ["representative", collectRepresentatives, 90, 150, 3],
  ["connected", collectComponents, 300, 20, 1],
])(
  "%s groups are right for pairs in any order, whether or not the join skips unwanted pairs",
  async (clustering, collect, rowCount, numRuns, minRuns) => {
    let maxRuns = 0;
    const property = fc.asyncProperty(graphs(rowCount), fc.boolean(), async (graph, usesSides) => {
      const join = fakeJoin(graph, usesSides);
      const { representatives } = await collect(join, createYielder(undefined));
      expect([...representatives]).toEqual(
        referenceDedupe(graph.rows, { clustering, output_format: "membership_map" }, graph),
      );
      maxRuns = Math.max(maxRuns, join.runs);
    });
    await fc.assert(property, { seed, numRuns });
    expect(maxRuns).toBeGreaterThanOrEqual(minRuns);
  },
);
