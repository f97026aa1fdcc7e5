/** Clients write duplicates into a watched collection, and merge, edit and unmerge them. No field is lost. */

import { manyPeople } from "../../support/contacts.ts";
import { pausing } from "../fixtures.ts";
import { pick } from "../seeded.ts";

const PEOPLE = manyPeople(50).filter((_, index) => index % 5 !== 4);
/** Only the latest few people are written, so that the requests often race for the same items. */
const WRITES_PER_PERSON = 8;

export async function merges({ client, tryCall, check, random }) {
  const { id: collectionId } = await client.createCollection({ name: "merges", duplicates: {} });
  const people = { collectionId, key: "people" };
  const fields = [];
  let writes = 0;
  let merged = 0;
  const findingWith = async (status) =>
    pick(
      random,
      (await tryCall("listDuplicates", { collectionId, status, format: "light", limit: 5 }))?.items,
    );

  /** Each write adds a field that no other write has, to the metadata and to a nested part of the content. */
  async function write(itemId) {
    const field = `f${writes++}`;
    const person = PEOPLE[Math.floor(writes / WRITES_PER_PERSON) % PEOPLE.length];
    const notes = { [field]: true };
    const item = await (itemId
      ? tryCall("patchItem", { collectionId, itemId, content: { notes }, metadata: notes }, "not_found")
      : tryCall("createItem", { ...people, content: { ...person, notes }, metadata: notes }));
    if (item) fields.push(field);
  }

  async function act() {
    const choice = random();
    const finding = choice < 0.7 && (await findingWith(choice < 0.1 ? "merged" : "open"));
    if (!finding) return write();
    const { id, itemIds, status } = finding;
    if (status === "merged") return tryCall("undoDuplicate", { id }, "conflict");
    const merging = tryCall("mergeDuplicate", { id, keep: pick(random, itemIds) }, "conflict");
    if (choice < 0.25) await write(pick(random, itemIds));
    if (await merging) merged++;
  }

  return {
    clients: [pausing(100, () => Promise.all([act(), act(), act()]))],
    async verify() {
      const items = await Array.fromAsync(client.listItems(people));
      for (const field of fields)
        check(
          items.some(({ content, metadata }) => content.notes[field] && metadata[field]),
          `A merge lost the field ${field}`,
        );
      const open = await Array.fromAsync(client.listDuplicates({ collectionId, status: "open" }));
      for (const { id, isStale } of open) check(!isStale, `A finding is stale: ${id}`);
      const paired = new Set(open.flatMap(({ itemIds }) => itemIds));
      for (const copies of Map.groupBy(items, ({ content }) => content.email).values())
        for (const { itemId } of copies)
          check(copies.length === 1 || paired.has(itemId), `A duplicate has no finding: ${itemId}`);
    },
    totals: () => ({ merges: merged }),
    async spoil() {
      await client.updateCollection({ collectionId, duplicates: null });
      const [{ content }] = (await client.listItems(people)).items;
      await client.createItem({ ...people, content });
      fields.push("neverWritten");
      return ["merge lost the field", "duplicate has no finding"];
    },
  };
}
