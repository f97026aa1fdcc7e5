import { execFile } from "node:child_process";
import { copyFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { matchAssets } from "../../shared/match/assets.ts";
import { dedupe } from "../../shared/match/dedupe.ts";
import { temporaryFolder } from "../support/folders.ts";
import { blankRows } from "./inputs.ts";

/** At a low threshold, all twenty billion pairs of these rows match. No test could wait for them all. */
const allSimilarRows = Array.from({ length: 200_000 }, (_, at) => `the same old name ${at}`);

function watchWorkers() {
  const workers = { started: 0, exited: 0 };
  const watch = (worker) => {
    workers.started++;
    worker.on("exit", () => workers.exited++);
  };
  process.on("worker", watch);
  onTestFinished(() => void process.off("worker", watch));
  return workers;
}

test("only a large input starts workers, and they end with the call", async () => {
  const workers = watchWorkers();
  await dedupe(["a", "a"], {}, { threads: 2 });
  expect(workers.started).toBe(0);
  await dedupe(blankRows, {}, { threads: 2 });
  expect(workers).toEqual({ started: 2, exited: 2 });
});

test("a signal stops the threads in the middle of the join", async () => {
  const workers = watchWorkers();
  const controller = new AbortController();
  const onProgress = (done) => done >= 0.2 && controller.abort(new Error("enough"));
  const run = { threads: 2, signal: controller.signal, onProgress };
  await expect(dedupe(allSimilarRows, { similarity_threshold: 0.1, top_k: 1 }, run)).rejects.toThrow(
    "enough",
  );
  expect(workers).toEqual({ started: 2, exited: 2 });
});

test("a signal that has already fired starts nothing", async () => {
  const workers = watchWorkers();
  await expect(dedupe(blankRows, {}, { signal: AbortSignal.abort() })).rejects.toMatchObject({
    name: "AbortError",
  });
  expect(workers.started).toBe(0);
});

test.each(["all", 1000])("too many pairs end the join early with top_k %j", async (top_k) => {
  const call = dedupe(allSimilarRows, { similarity_threshold: 0.1, top_k }, { maxPairs: 100_000 });
  await expect(call).rejects.toMatchObject({ code: "too_large" });
});

test("progress rises to 1", async () => {
  const seen = [];
  await dedupe(
    allSimilarRows.slice(0, 20_000),
    { similarity_threshold: 0.95 },
    { onProgress: (done) => seen.push(done) },
  );
  expect(seen.length).toBeGreaterThan(1);
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
  expect(seen.at(-1)).toBe(1);
});

test("concurrent calls do not affect each other", async () => {
  const calls = [0, 1, 2, 3].map((at) =>
    dedupe([...Array(at).fill(null), "Maria", "Marie", ...(at % 2 ? blankRows : [])], {}),
  );
  expect(await Promise.all(calls)).toEqual([0, 1, 2, 3].map((at) => [[at, at + 1, 0.8]]));
});

test("a bundle finds the kernel and the worker beside it", async () => {
  const folder = temporaryFolder();
  const contents = `
    import { dedupe } from "../../shared/match/dedupe.ts";
    import { blankRows } from "./inputs.ts";
    console.log(JSON.stringify(await dedupe(["Maria", "Marie", ...blankRows], {})));`;
  const outfile = join(folder, "bundle.mjs");
  await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
  });
  await Promise.all(matchAssets.map((asset) => copyFile(asset, join(folder, basename(asset.pathname)))));
  const { stdout } = await promisify(execFile)(process.execPath, [outfile]);
  expect(JSON.parse(stdout)).toEqual([[0, 1, 0.8]]);
});
