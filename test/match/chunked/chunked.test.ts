import fc from "fast-check";
import { expect, test } from "vitest";
import { joinRange, splitRange } from "../../../shared/match/chunked/chunk.ts";
import { createPairFilter } from "../../../shared/match/chunked/pair-filter.ts";
import { replay } from "../../../shared/match/chunked/replay.ts";
import { withBuiltIndex, withLoadedIndex } from "../../../shared/match/chunked/saved-index.ts";
import { runMatchTask } from "../../../shared/match/local-join.ts";
import { dedupeDefaults, scorers } from "../../../shared/match/options.ts";
import { createYielder } from "../../../shared/match/yielder.ts";
import { anyDedupeOptions, anyReconcileOptions, drawnRows, messyRows, seed } from "../inputs.ts";

/**
 * Builds the index with one thread, and joins a copy of its bytes with two threads. The chunks' pairs are
 * collected in reverse order.
 */
async function findInChunks(task, lists, { chunks, maxHeldPairs = 1e9 }) {
  const saved = await withBuiltIndex(lists, task.options, { threads: 1 }, async (index, bytes) => ({
    index: JSON.parse(JSON.stringify(index)),
    copy: new Uint8Array(bytes),
  }));
  const source = {
    index: saved.index,
    bytes: saved.copy.length,
    readInto: async (target) => target.set(saved.copy),
  };
  return withLoadedIndex(source, { threads: 2 }, async (index) => {
    const { first, scoreAgainst } = index;
    const common = { task, first, firstListRows: Object.values(lists)[0].length, maxPairs: 1e9 };
    const rows = Object.values(lists).flat();
    const originalOf = (row) => String(rows[row] ?? "");
    const maybeYield = createYielder(undefined);
    const rounds = [];
    let stored = 0;
    for (;;) {
      const { finding, sides } = await replay({ ...common, rounds, scoreAgainst, originalOf }, maybeYield);
      if (finding) return { finding, rounds: rounds.length, stored };
      const filters = [];
      for (const range of splitRange({ from: 0, to: index.units }, chunks)) {
        index.sides.set(sides);
        const input = { ...common, sides: index.sides, maxHeldPairs, loadOriginals: async () => originalOf };
        filters.unshift(await createPairFilter(input, maybeYield));
        await joinRange(index, range, filters[0], { milliseconds: 1e9, pairs: 1e9 });
        stored += filters[0].count;
      }
      const prefixEnd = Math.min(sides.length, ...filters.map((filter) => filter.prefixEnd ?? sides.length));
      rounds.push({ prefixEnd, pairs: () => filters.flatMap(({ kept }) => kept) });
    }
  });
}

const chunking = fc.record({
  chunks: fc.integer({ min: 1, max: 9 }),
  maxHeldPairs: fc.constantFrom(2, 10, 1e9),
});

async function expectSameAsOneProcess(task, lists, settings) {
  expect((await findInChunks(task, lists, settings)).finding).toEqual(await runMatchTask(task, lists));
}

test("dedupe in chunks gives the same result as one process", async () => {
  const check = (data, options, settings) =>
    expectSameAsOneProcess({ kind: "dedupe", options }, { data }, settings);
  await fc.assert(fc.asyncProperty(messyRows, anyDedupeOptions, chunking, check), { seed, numRuns: 50 });
});

test("reconcile in chunks gives the same result as one process", async () => {
  const check = (rows, options, settings) => {
    const half = rows.length >> 1;
    return expectSameAsOneProcess(
      { kind: "reconcile", options },
      { a: rows.slice(0, half), b: rows.slice(half) },
      settings,
    );
  };
  await fc.assert(fc.asyncProperty(messyRows, anyReconcileOptions, chunking, check), { seed, numRuns: 25 });
});

const similarRows = drawnRows(1500, "first |baptist |church |of |st |john |johns |club ".split("|"), 2, 6);

test.each(scorers)(
  "%s groups whose pairs do not fit in a chunk are decided in further rounds",
  async (scorer) => {
    const task = { kind: "dedupe", options: { ...dedupeDefaults, scorer, output_format: "membership_map" } };
    const { finding, rounds } = await findInChunks(task, { similarRows }, { chunks: 4, maxHeldPairs: 1500 });
    expect(finding).toEqual(await runMatchTask(task, { similarRows }));
    expect(rounds).toBeGreaterThan(1);
  },
);

test.each([{ top_k: 2 }, { output_format: "membership_map", clustering: "connected" }])(
  "with %j, chunks store a small fraction of the pairs that they find",
  async (options) => {
    const task = { kind: "dedupe", options: { ...dedupeDefaults, ...options } };
    const { finding, stored } = await findInChunks(task, { similarRows }, { chunks: 2 });
    const everyPair = await findInChunks(
      { kind: "dedupe", options: dedupeDefaults },
      { similarRows },
      { chunks: 2 },
    );
    expect(finding).toEqual(await runMatchTask(task, { similarRows }));
    expect(stored).toBeLessThan(everyPair.stored / 4);
  },
);

test("a chunk stops when its budget is spent, and returns the position that it reached", async () => {
  const joined = [];
  const index = { units: 100, threads: 2, joinUnits: async (units) => void joined.push(...units) };
  const filter = { count: 1 };
  expect(await joinRange(index, { from: 0, to: 100 }, filter, { milliseconds: 1e9, pairs: 0 })).toBe(2);
  expect(await joinRange(index, { from: 2, to: 100 }, filter, { milliseconds: 1e9, pairs: 1 })).toBe(100);
  expect(joined.toSorted((a, b) => a - b)).toEqual([...Array(100).keys()]);
  // Any ten consecutive units come from all parts of the join. This is why equal ranges are equal work.
  for (let at = 0; at < 100; at += 10) {
    expect(new Set(joined.slice(at, at + 10).map((unit) => Math.floor(unit / 25))).size).toBe(4);
  }
});
