import { expect, test } from "vitest";
import { indexPairPages } from "../../../cli/match/index-pair-json.ts";
import { listPairs } from "../../../shared/match/format-results.ts";

test("index pairs are written as JSON.stringify writes them, for every score and length of index", () => {
  const scores = Float64Array.from({ length: 20_001 }, (_, at) => at / 20_000);
  const rows = Uint32Array.from({ length: 2 * scores.length }, (_, at) => 10 ** (at % 10) - (at % 3 === 0));
  const pairs = { rows, scores };
  expect(`[${[...indexPairPages(pairs)]}]`).toBe(JSON.stringify([...listPairs(pairs)]));
});
