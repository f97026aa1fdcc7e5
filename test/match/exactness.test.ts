import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dedupe } from "../../shared/match/dedupe.ts";
import { reconcile } from "../../shared/match/reconcile.ts";
import { anyDedupeOptions, anyReconcileOptions, blankRows, messyRows, seed } from "./inputs.ts";
import { referenceDedupe, referenceReconcile, referenceTiedRows } from "./reference-results.ts";

function watchTies(threads) {
  let tiedRows = 0;
  return { run: { threads, onTies: (count) => (tiedRows = count) }, tiedRows: () => tiedRows };
}

describe.each([
  ["the calling thread", [], 1, 400],
  ["one worker thread", blankRows, 1, 10],
  ["two worker threads", blankRows, 2, 10],
])(
  "on %s, any rows and options give the same result as comparing all pairs",
  (_, extra, threads, numRuns) => {
    const runs = { seed: seed + threads + extra.length, numRuns };

    test("in dedupe", async () => {
      const property = fc.asyncProperty(messyRows, anyDedupeOptions, async (messy, options) => {
        const rows = [...messy, ...extra];
        const { run, tiedRows } = watchTies(threads);
        expect(await dedupe(rows, options, run)).toEqual(referenceDedupe(rows, options));
        expect(tiedRows()).toBe(referenceTiedRows(rows, undefined, options));
      });
      await fc.assert(property, runs);
    });

    test("in reconcile", async () => {
      const property = fc.asyncProperty(
        messyRows,
        fc.nat(),
        anyReconcileOptions,
        async (rows, cut, options) => {
          const a = rows.slice(0, cut % (rows.length + 1));
          const b = [...rows.slice(a.length), ...extra];
          const { run, tiedRows } = watchTies(threads);
          expect(await reconcile(a, b, options, run)).toEqual(referenceReconcile(a, b, options));
          expect(tiedRows()).toBe(referenceTiedRows(a, b, options));
        },
      );
      await fc.assert(property, runs);
    });
  },
);
