import { expect, test } from "vitest";
import { dedupe, reconcile } from "../../shared/match/index.ts";
import { scorers } from "../../shared/match/options.ts";
import { drawnRows } from "../match/inputs.ts";
import { ok, useShoal } from "../support/api.ts";
import { mockSqsBatches } from "../support/aws-mock.ts";
import { matchJobsOn, smallChunksEnv } from "../support/match-jobs.ts";

const shoal = useShoal({ env: smallChunksEnv });
const { api } = shoal;
const jobs = matchJobsOn(shoal);

test("a request that turns out too slow becomes a job", async () => {
  const many = Array.from({ length: 20_000 }, (_, n) => `${n * 7919} ${n}`);
  const request = { data: many, config: { similarity_threshold: 1 } };
  const messages = [];
  mockSqsBatches((message) => {
    messages.push(message);
    return "lost";
  });
  expect(await jobs.status(ok(await api.post("/dedupe", request), 202).jobId)).toMatchObject({
    status: "queued",
    rows: null,
  });
  ok(await api.delete(`/match-jobs/${messages[0].jobId}`));
});

test.each(scorers)(
  "with %s, many small chunks give the same groups and matches as one process",
  async (scorer) => {
    // Short rows give few work units, so Levenshtein needs this many rows to get more than one chunk.
    const data = drawnRows(scorer === "levenshtein" ? 2500 : 300, [..."abcd "], 3, 9);
    const config = {
      scorer,
      output_format: "row_annotations",
      clustering: scorer === "trigram" ? "connected" : "representative",
    };
    const grouping = await jobs.start("/dedupe", { data, config });
    expect(await jobs.result(grouping)).toEqual(await dedupe(data, config));
    expect((await jobs.status(grouping)).chunks.done).toBeGreaterThan(1);

    const lists = { data_a: data.slice(0, 100), data_b: data.slice(100) };
    const matching = await jobs.start("/reconcile", { ...lists, config: { scorer, top_n: 3 } });
    expect(await jobs.result(matching)).toEqual(
      await reconcile(lists.data_a, lists.data_b, { scorer, top_n: 3 }),
    );
  },
);
