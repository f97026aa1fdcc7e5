import { setTimeout as sleep } from "node:timers/promises";
import { medianRun, percentile, type Scenario, timed } from "./harness.ts";
import { type AwsCall, type BenchHost, withHost } from "./host.ts";
import { generatePeople } from "./people.ts";
import { recordsOf } from "./record-sets.ts";

const ITEMS = Number(process.env.SHOAL_BENCH_ITEMS ?? 100_000);
const FEW_ITEMS = ITEMS / 10;
const QUERIES = 21;
/** Each request reads the keys of the last 10 seconds of writes again, so the import has to be older than that. */
const QUIET_MS = 11_000;

const callsFrom = (calls: AwsCall[], name: string) => calls.filter(({ from }) => from === name).length;

function untilIndexed(request: () => Promise<unknown>): Promise<unknown> {
  return request().catch((error) =>
    String(error).includes("Send it again") ? untilIndexed(request) : Promise.reject(error),
  );
}

/** Imports people into a new collection, and waits until the watcher, if there is one, has checked them all. */
async function importPeople(host: BenchHost, count: number, settings: object) {
  const people = recordsOf(generatePeople(count).tables[0]);
  const id = await host.newCollection(settings);
  const before = host.callCountOf("watcher");
  const { seconds } = await timed(() =>
    host.fill(id, count, (index) => ({ key: "k", content: people[index] })),
  );
  const calls = host.callCountOf("watcher") - before;
  const { openCount } = await host.call<{ openCount: number }>(
    "GET",
    `/duplicates?collectionId=${id}&limit=1`,
  );
  const perItem = `${((1000 * seconds) / count).toFixed(2)} ms and ${(calls / count).toFixed(2)} watcher calls an item`;
  return { id, people, seconds, note: `${perItem}, ${openCount} findings` };
}

export const live: Scenario = (bench) =>
  withHost(bench, async (host) => {
    const plain = await importPeople(host, ITEMS, {});
    const small = await importPeople(host, FEW_ITEMS, { duplicates: {} });
    const large = await importPeople(host, ITEMS, { duplicates: {} });
    const scan = await timed(async () => {
      await host.call("PATCH", `/datacollection/${plain.id}`, { duplicates: {} });
      await host.stack.settled();
    });
    await sleep(QUIET_MS);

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

    const againstImport = { baseline: "importing without a watch", baselineSeconds: plain.seconds };
    return [
      {
        what: `Warm match in ${ITEMS} people, median of ${QUERIES} records`,
        seconds: percentile(matches, 50),
        baseline: "a warm search",
        baselineSeconds: percentile(searches, 50),
        note: `${await callsOf(large)} calls; at ${FEW_ITEMS} items, ${await callsOf(small)}`,
      },
      {
        what: "An instance's first match",
        seconds: cold.seconds,
        baseline: "the first search ever",
        baselineSeconds: firstSearch.seconds,
        note: "",
      },
      {
        what: `Importing ${ITEMS} people into a watched collection, until all are checked`,
        seconds: large.seconds,
        ...againstImport,
        note: `${large.note}; at ${FEW_ITEMS} items, ${small.note}`,
      },
      { what: `Starting a watch on ${ITEMS} people`, seconds: scan.seconds, ...againstImport, note: "" },
    ];
  });
