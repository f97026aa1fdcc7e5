import { medianRun, type Scenario, timed } from "./harness.ts";
import { withHost } from "./host.ts";

const ROWS = 100_000;

export const apiDedupe: Scenario = async (bench) => {
  const config = {
    similarity_threshold: 0.85,
    to_lowercase: true,
    remove_punctuation: true,
    use_token_sort: true,
  };
  const body = JSON.stringify({ data: bench.names(ROWS), config });
  const baselineSeconds = await bench.baselineSeconds(ROWS);
  return withHost(bench, async ({ call }) => {
    const request = () => call<{ response_data: unknown[] }>("POST", "/dedupe", body);
    const runs = { "first request": await timed(request), "later requests": await medianRun(3, request) };
    return Object.entries(runs).map(([when, { seconds, value }]) => ({
      what: `POST /dedupe, 100,000 at 0.85, token sort, ${when}`,
      seconds,
      baseline: "scikit-learn, 100,000",
      baselineSeconds,
      note: `${value.response_data.length} pairs`,
    }));
  });
};
