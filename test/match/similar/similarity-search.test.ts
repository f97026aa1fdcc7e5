import fc from "fast-check";
import { expect, test } from "vitest";
import { similaritySearch } from "../../../shared/match/index.ts";
import { segmenter } from "../../../shared/match/similar/segments.ts";

function referenceDistance(a, b) {
  let row = Array.from({ length: [...b].length + 1 }, (_, column) => column);
  for (const left of a) {
    const next = [row[0] + 1];
    for (const [at, right] of [...b].entries()) {
      next.push(Math.min(row[at + 1] + 1, next[at] + 1, row[at] + (left === right ? 0 : 1)));
    }
    row = next;
  }
  return row.at(-1);
}

const referenceRanking = (term, items, distanceOf, count) =>
  items
    .map((item) => ({ item, distance: distanceOf(item) }))
    .sort(
      (a, b) => a.distance - b.distance || referenceDistance(term, a.item) - referenceDistance(term, b.item),
    )
    .slice(0, count);

const textOf = (maxLength, ...more) =>
  fc.string({ unit: fc.constantFrom("a", "b", "A", "東", "😀", ...more), maxLength, size: "max" });

test.each([6, 34, 140])(
  "the ranking equals the reference ranking, for strings of up to %i characters",
  async (length) => {
    const agrees = async (term, items, maxResults) => {
      const { results } = await similaritySearch(term, items, { maxResults });
      expect(results).toEqual(
        referenceRanking(term, items, (item) => referenceDistance(term, item), maxResults),
      );
    };
    const items = fc.array(textOf(length), { minLength: 1, maxLength: 20, size: "max" });
    await fc.assert(fc.asyncProperty(textOf(length), items, fc.integer({ min: 1, max: 5 }), agrees), {
      seed: length,
      numRuns: 150,
    });
  },
);

test("with smart extraction, the distance is the minimum over every run of segments", async () => {
  const segmentsOf = segmenter("/", []);
  const agrees = async (term, items) => {
    const distanceOf = (item) => {
      const parts = segmentsOf(item);
      const runs = parts.flatMap((_, start) =>
        parts.slice(start).map((_, n) => parts.slice(start, start + n + 1).join(" ")),
      );
      return Math.min(
        ...(runs.length > 0 ? runs : [""]).map((run) => referenceDistance(segmentsOf(term).join(" "), run)),
      );
    };
    const { results } = await similaritySearch(term, items, { useSmartExtraction: true, maxResults: 2 });
    expect(results).toEqual(referenceRanking(term, items, distanceOf, 2));
  };
  const path = textOf(45, "/", "_");
  await fc.assert(fc.asyncProperty(path, fc.array(path, { minLength: 1 }), agrees), {
    seed: 1,
    numRuns: 150,
  });
});

test.each([
  ["product catalog", "website/pages/product-catalog/main.html", []],
  ["quarterly sales report", "documents/archive/quarterly_sales_report_2023_final.pdf", ["final"]],
  ["components/Button.tsx", "src/components/Button.tsx", []],
  ["api/users/profile", "api/v1/users/profile", []],
])("%s is found exactly in %s", async (term, item, excludePatterns) => {
  const { results } = await similaritySearch(term, [item], { useSmartExtraction: true, excludePatterns });
  expect(results).toEqual([{ item, distance: 0 }]);
});

test.each([
  ["notes_2023-01-15_V2.1.md", [], ["notes"]],
  ["20230115 minutes 15.01.2023/backup.tar.gz", [], ["minutes", "backup"]],
  ["route 66/v8engine/12023", [], ["route 66", "v8engine", "12023"]],
  ["a_2025-03-01T10-00-00Z b (2023) 01-03-25/St.Louis", [], ["a b", "St Louis"]],
  ["a.b/.gitignore", [], ["a b", "gitignore"]],
  ["FINAL_draft-finally/old_copy/old", ["final", "Old Copy"], ["draft finally", "old"]],
  ["a+ (b) abc", [".*", "(b)", "", "a.c"], ["a+ abc"]],
])("%s without %j has the segments %j", (text, excluded, segments) => {
  expect(segmenter("/", excluded)(text)).toEqual(segments);
});
