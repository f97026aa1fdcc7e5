import { distance } from "fastest-levenshtein";
import { similaritySearch } from "../shared/match/index.ts";
import { medianRun, type Scenario } from "./harness.ts";

const ITEMS = 100_000;
const TERMS = 20;

export const similarity: Scenario = async (bench) => {
  const names = bench.names(ITEMS + TERMS);
  const [items, terms] = [names.slice(0, ITEMS), names.slice(ITEMS)];
  const ours = await medianRun(3, async () => {
    const minDistances = [];
    for (const term of terms) minDistances.push((await similaritySearch(term, items)).results[0]?.distance);
    return minDistances;
  });
  // The baseline only finds the smallest distance, so it does less work: it does not rank the results.
  const baseline = await medianRun(3, async () =>
    terms.map((term) =>
      items.reduce(
        (minDistance, item) => Math.min(minDistance, distance(term, item)),
        Number.POSITIVE_INFINITY,
      ),
    ),
  );
  const agreed = ours.value.filter((minDistance, index) => minDistance === baseline.value[index]).length;
  return [
    {
      what: "Similarity search over 100,000, in-process",
      seconds: ours.seconds / TERMS,
      baseline: "a loop over fastest-levenshtein",
      baselineSeconds: baseline.seconds / TERMS,
      note: `${agreed} of ${TERMS} terms agree`,
    },
  ];
};
