import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import Fuse from "fuse.js";
import { type Measurement, medianRun, percentile, type Scenario, timed } from "./harness.ts";
import { type BenchHost, withHost } from "./host.ts";
import { untilIndexed, waitUntilWritesAreOld } from "./indexing.ts";

const ITEMS = 100_000;
const FEW_ITEMS = 10_000;
const NAMES_PER_ITEM = 18;

/** Returns an item's content, of about 500 bytes. */
function contentAt(names: string[], index: number) {
  const [name = "", ...rest] = Array.from(
    { length: NAMES_PER_ITEM },
    (_, at) => names[(index * NAMES_PER_ITEM + at * 7919) % names.length],
  );
  return { name, notes: rest.join(", ") };
}

/**
 * Makes queries from names in the data. Each is cut to a length that people would type, and has one letter
 * missing.
 */
function queriesIn(names: string[]): string[] {
  const long = names.filter(({ length }) => length >= 30);
  return [6, 8, 10, 12, 15, 20, 30].map((length, at) => {
    const text = long[at] ?? "";
    return text.slice(0, 3) + text.slice(4, length + 1);
  });
}

function memoryInUse(): number {
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

async function readAllItems({ call }: BenchHost, collectionId: string): Promise<void> {
  for (let cursor: string | null = ""; cursor !== null; ) {
    const path: string = `/memory/items?collectionId=${collectionId}&key=k${cursor && `&cursor=${cursor}`}`;
    cursor = (await call<{ nextCursor: string | null }>("GET", path)).nextCursor;
  }
}

export const search: Scenario = (bench) =>
  withHost(bench, async (host) => {
    const names = bench.names(1_000_000);
    const queries = queriesIn(names);
    const [small, large] = [await host.newCollection(), await host.newCollection()];
    const itemAt = (index: number) => ({ key: "k", content: contentAt(names, index) });
    await host.fill(small, FEW_ITEMS, itemAt);
    await host.fill(large, ITEMS, itemAt);
    await waitUntilWritesAreOld();

    const searchIn = (collectionId: string, q = queries[4] ?? "", limit = "50") =>
      host.call("GET", `/memory/search?${new URLSearchParams({ collectionId, q, limit })}`);
    const searchUntilIndexed = (collectionId: string) => untilIndexed(() => searchIn(collectionId));
    const fullRead = await timed(() => readAllItems(host, large));
    const before = memoryInUse();
    const first = await timed(() => searchUntilIndexed(large));
    const megabytes = Math.round((memoryInUse() - before) / 2 ** 20);
    const cold = await medianRun(3, () => {
      host.replaceApi();
      return searchIn(large);
    });

    await searchUntilIndexed(small);
    const readsOf = async (collectionId: string) => {
      // This first search is not counted. It runs any longer catch-up pass that is due, and fills the API key
      // and collection caches.
      await searchIn(collectionId);
      const calls = await host.callsDuring(() => searchIn(collectionId, "an", "50"));
      const apiCalls = calls.filter(({ from }) => from === "api");
      return `${apiCalls.length} calls and ${apiCalls.reduce((sum, { scanned }) => sum + scanned, 0)} index rows`;
    };
    const reads = `${await readsOf(large)}; at ${FEW_ITEMS} items, ${await readsOf(small)}`;

    const warm = [];
    for (const q of queries) warm.push((await medianRun(5, () => searchIn(large, q))).seconds);
    const contents = Array.from({ length: ITEMS }, (_, index) => contentAt(names, index));
    const fuse = new Fuse(contents, { keys: ["name", "notes"], ignoreLocation: true, threshold: 0.3 });
    const baseline: number[] = [];
    for (const q of queries) baseline.push((await timed(async () => fuse.search(q, { limit: 50 }))).seconds);
    const ratios = warm.map((seconds, at) => Math.round((baseline[at] ?? 0) / seconds));

    const bytes = Math.round(JSON.stringify(contents).length / ITEMS);
    const againstTable = (what: string, seconds: number, note: string): Measurement => ({
      what,
      seconds,
      baseline: "reading the collection",
      baselineSeconds: fullRead.seconds,
      note,
    });
    return [
      {
        what: `Warm fuzzy search in ${ITEMS} items of ${bytes} bytes, median of ${queries.length} queries`,
        seconds: percentile(warm, 50),
        baseline: "Fuse.js in-process",
        baselineSeconds: percentile(baseline, 50),
        note: `by query ${ratios.join("×, ")}×; ${reads}`,
      },
      againstTable("Cold search, from the snapshot", cold.seconds, `${megabytes} MB in memory`),
      againstTable("First search ever", first.seconds, ""),
    ];
  });
