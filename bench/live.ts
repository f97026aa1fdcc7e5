import { type Measurement, medianRun, percentile, type Scenario, timed } from "./harness.ts";
import { type AwsCall, type BenchHost, withHost } from "./host.ts";
import { untilIndexed, waitUntilWritesAreOld } from "./indexing.ts";
import { generatePeople } from "./people.ts";
import { recordsOf } from "./record-sets.ts";

const ITEMS = Number(process.env.SHOAL_BENCH_ITEMS ?? 100_000);
const FEW_ITEMS = ITEMS / 10;
const QUERIES = 21;

const callsFrom = (calls: AwsCall[], name: string) => calls.filter(({ from }) => from === name).length;

/** Imports people into a new collection, and waits until the watcher, if there is one, has checked them all. */
async function importPeople(host: BenchHost, count: number, settings: object) {
  const people = recordsOf(generatePeople(count).tables[0]);
  const id = await host.newCollection(settings);
  const before = host.callCountOf("watcher");
  const { seconds } = await timed(() =>
    host.fill(id, count, (index) => ({ key: "k", content: people[index] })),
  );
  return { id, people, seconds, watcherCalls: host.callCountOf("watcher") - before };
}

/** If the work is in proportion to the items, ten times as many cost the same for each item. */
export const liveImport: Scenario = (bench) =>
  withHost(bench, async (host) => {
    const plain = await importPeople(host, FEW_ITEMS, {});
    const measurements: Measurement[] = [];
    for (const count of [FEW_ITEMS, ITEMS]) {
      const { id, seconds, watcherCalls } = await importPeople(host, count, { duplicates: {} });
      const { openCount } = await host.call<{ openCount: number }>(
        "GET",
        `/duplicates?collectionId=${id}&limit=1`,
      );
      const perItem = `${((1000 * seconds) / count).toFixed(2)} ms and ${(watcherCalls / count).toFixed(2)} watcher calls an item`;
      measurements.push({
        what: `Importing ${count} people into a watched collection, until all are checked`,
        seconds,
        baseline: `no watch, scaled from ${FEW_ITEMS}`,
        baselineSeconds: (plain.seconds * count) / FEW_ITEMS,
        note: `${perItem}, ${openCount} findings`,
      });
    }
    return measurements;
  });

export const liveMatch: Scenario = (bench) =>
  withHost(bench, async (host) => {
    const small = await importPeople(host, FEW_ITEMS, {});
    const large = await importPeople(host, ITEMS, {});
    await waitUntilWritesAreOld();

    const personAt = ({ people }: typeof large, query: number) =>
      people[Math.floor((query * people.length) / QUERIES)] ?? {};
    const match = (collection: typeof large, query = 0) =>
      host.call("POST", `/memory/match?collectionId=${collection.id}`, {
        record: personAt(collection, query),
      });
    // The search is for the person's name, and for as many hits as a match returns.
    const search = (query = 0) => {
      const q = Object.values(personAt(large, query)).filter(Boolean).slice(0, 2).join(" ");
      return host.call(
        "GET",
        `/memory/search?${new URLSearchParams({ collectionId: large.id, q, limit: "10" })}`,
      );
    };
    const cold = await timed(() => untilIndexed(() => match(large)));
    const firstSearch = await timed(() => untilIndexed(search));
    await untilIndexed(() => match(small));

    const [matches, searches]: [number[], number[]] = [[], []];
    for (let query = 0; query < QUERIES; query++) {
      matches.push((await medianRun(5, () => match(large, query))).seconds);
      searches.push((await medianRun(5, () => search(query))).seconds);
    }
    const callsOf = async (collection: typeof large) => {
      // This first match is not counted. It runs any longer catch-up pass that is due, and fills the caches.
      await match(collection);
      return callsFrom(await host.callsDuring(() => match(collection)), "api");
    };

    return [
      {
        what: `Warm match in ${ITEMS} people, median of ${QUERIES} records`,
        seconds: percentile(matches, 50),
        baseline: "a warm search",
        baselineSeconds: percentile(searches, 50),
        note: `${await callsOf(large)} calls; at ${FEW_ITEMS} items, ${await callsOf(small)}`,
      },
      {
        what: "The first match ever, which reads the collection and learns its model",
        seconds: cold.seconds,
        baseline: "the first search ever",
        baselineSeconds: firstSearch.seconds,
        note: "",
      },
    ];
  });
