/** No acknowledged write is lost, and each one is delivered. */

import { collectionWithEvents } from "../fixtures.ts";

export async function items(world) {
  const { client, tryCall, check, random } = world;
  const { collectionId, events } = await collectionWithEvents(world, "items", [
    "onCreate",
    "onEdit",
    "onDelete",
  ]);
  const { itemId } = await client.createItem({ collectionId, key: "shared", content: {} });
  const possibleContents = new Map();
  const changes = [];
  const deletes = [];
  const patches = [];
  let counter = 0;
  const recordChange = (item) => item && changes.push(`${item.itemId} ${item.version}`);

  /** Nobody else writes this key, so each item must hold the last acknowledged value or one that was sent after it. */
  const writer = (key) => async () => {
    const sortField = String(Math.floor(random() * 20));
    const keys = { collectionId, key, sortField };
    const id = JSON.stringify(keys);
    const possible = possibleContents.get(id) ?? new Set([undefined]);
    const choice = random();
    if (choice < 0.7) {
      const page = await tryCall("queryItems", keys);
      const read = page?.items[0]?.content;
      return check(!page || possible.has(read), `${id} read as ${read}, not one of ${[...possible]}`);
    }
    const content = choice < 0.74 ? undefined : counter++;
    const response = await (content === undefined
      ? tryCall("deleteItemsByKeys", keys, "not_found")
      : tryCall("createItem", { ...keys, content, upsert: true }));
    possibleContents.set(id, response ? new Set([content]) : possible.add(content));
    // A delete's response has no item id, so deletes are counted by their keys.
    if (content !== undefined) recordChange(response);
    else if (response) deletes.push(`${key} ${sortField}`);
  };

  /** Every patcher writes its own field of the same item. */
  async function patch(name) {
    const n = counter++;
    const response = await tryCall("patchItem", { collectionId, itemId, content: { [name]: n } });
    if (!response) return;
    const other = patches.findLast((earlier) => earlier.name !== name);
    patches.push({ name, n, version: response.version });
    if (other?.version < response.version)
      check(response.content[other.name] >= other.n, `${other.name} lost ${other.n}`);
    recordChange(response);
  }
  const patcher = (name) => () => (random() < 0.3 ? patch(name) : writer(name)());

  return {
    clients: [..."abcdef"].map(writer).concat([..."xy"].map(patcher)),
    async verify() {
      for (const [id, possible] of possibleContents) {
        const content = (await client.listItems(JSON.parse(id))).items[0]?.content;
        check(possible.has(content), `An acknowledged write is lost: ${id} holds ${content}`);
      }
      const { content } = await client.getItem({ collectionId, itemId });
      for (const { name, n } of patches)
        check(content[name] >= n, `An acknowledged patch is lost: ${name} ${n}`);

      const { written = [], deleted = [] } = Object.groupBy(events(), ({ newDataset }) =>
        newDataset ? "written" : "deleted",
      );
      const delivered = new Set(written.map((event) => `${event.itemId} ${event.newDataset.version}`));
      for (const change of changes) check(delivered.has(change), `A change was not delivered: ${change}`);
      const deliveredDeletes = Map.groupBy(
        deleted,
        ({ oldDataset }) => `${oldDataset.key} ${oldDataset.sortField}`,
      );
      for (const [keys, { length }] of Map.groupBy(deletes, String))
        check(deliveredDeletes.get(keys)?.length >= length, `A delete was not delivered: ${keys}`);
    },
    totals: () => ({ changes: changes.length + deletes.length }),
    async spoil() {
      const [id] = [...possibleContents].find(([, possible]) => !possible.has(undefined));
      await client.deleteItemsByKeys(JSON.parse(id));
      changes.push(`${itemId} 0`);
      deletes.push("shared never");
      return ["write is lost", "change was not delivered", "delete was not delivered"];
    },
  };
}
