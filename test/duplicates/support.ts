import { createContext } from "../../shared/app/create-context.ts";
import { createClient } from "../../shared/client/index.ts";
import { createServices } from "../../shared/storage/services.ts";

export const [MINUTE, DAY] = [60_000, 86_400_000];

export const ann = { name: "Ann Lee", email: "ann.lee@example.com", phone: "503-555-0100" };
export const raj = { name: "Raj Patel", email: "raj@example.org", phone: "206-555-0177" };
export const mia = { name: "Mia Chen", email: "mia@example.net", phone: "312-555-0111" };

/** Creates a collection, and returns the client with helpers for it. */
export async function newPeople(shoal, settings = { duplicates: {} }) {
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey, retries: 0 });
  const { id: collectionId } = await client.createCollection({ name: "people", ...settings });
  const people = {
    client,
    collectionId,
    add: (content, more) => client.createItem({ collectionId, key: "k", content, ...more }),
    async addAll(...contents) {
      const items = [];
      for (const content of contents) items.push(await people.add(content));
      return items;
    },
    patch: ({ itemId }, change) => client.patchItem({ collectionId, itemId, ...change }),
    remove: ({ itemId }) => client.deleteItems({ collectionId, itemId }),
    items: () => Array.fromAsync(client.listItems({ collectionId, key: "k" })),
    watch: (duplicates) => client.updateCollection({ collectionId, duplicates }),
    async findings(status = "open") {
      await shoal.settled();
      return Array.fromAsync(client.listDuplicates({ collectionId, status }));
    },
    pairs: async (status) => (await people.findings(status)).map(({ itemIds }) => itemIds),
    async status() {
      await shoal.settled();
      return (await client.getCollection({ collectionId })).duplicatesStatus;
    },
  };
  return people;
}

export const idsOf = (...items) => items.map(({ itemId }) => itemId);

/** Returns the sizes of the groups that the pairs connect. */
export function groupSizes(pairs) {
  let groups = [];
  for (const pair of pairs) {
    const joined = groups.filter((group) => pair.some((id) => group.has(id)));
    groups = [
      ...groups.filter((group) => !joined.includes(group)),
      new Set([...pair, ...joined.flatMap((group) => [...group])]),
    ];
  }
  return groups.map(({ size }) => size);
}

let instances = 0;

/** Starts another instance of a function, with its own memory. If `isBlind`, `byUpdated` shows it nothing. */
export function newInstance(shoal, { isBlind = false, env } = {}) {
  const name = `instance ${instances++}`;
  const context = createContext({
    ...createServices({ ...shoal.stack.env, ...env }),
    clock: shoal.clock.now,
  });
  context.log.setLogLevel("SILENT");
  shoal.dynamodb.attach(name, context.dynamodb);
  if (isBlind) hideIndex(shoal, name, Number.POSITIVE_INFINITY);
  return { name, context };
}

/** Makes a function's next queries of `byUpdated` return nothing, as if the index lagged. */
export function hideIndex(shoal, name, times) {
  const hide = async (send) => {
    const reply = await send();
    reply.output.Items = [];
    return reply;
  };
  shoal.dynamodb.intercept(name, ({ input }) => input.IndexName === "byUpdated", hide, times);
}
