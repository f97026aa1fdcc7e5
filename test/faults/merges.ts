/** The part of a fault run that writes duplicates into a watched collection, and merges, edits and unmerges them. */

import { manyPeople } from "../support/contacts.ts";

const PEOPLE = manyPeople(50).filter((_, index) => index % 5 !== 4);
/** Only the latest few people are written, so that the requests often race for the same items. */
const WRITES_PER_PERSON = 8;

export function mergerFor({ client, tryRequest, random, history, peopleId: collectionId }) {
  const pick = (list = []) => list[Math.floor(random() * list.length)];
  const findingWith = async (status) =>
    pick(
      (await tryRequest(client.listDuplicates({ collectionId, status, format: "light", limit: 5 })))?.items,
    );
  let writes = 0;

  /** Each write adds a field that no other write has, to the metadata and to a nested part of the content. */
  async function write(itemId) {
    const field = `f${writes++}`;
    const person = PEOPLE[Math.floor(writes / WRITES_PER_PERSON) % PEOPLE.length];
    const notes = { [field]: true };
    const item = await tryRequest(
      itemId
        ? client.patchItem({ collectionId, itemId, content: { notes }, metadata: notes })
        : client.createItem({ collectionId, key: "people", content: { ...person, notes }, metadata: notes }),
      "not_found",
    );
    if (item) history.personFields.push(field);
  }

  return async () => {
    const choice = random();
    const finding = choice < 0.7 && (await findingWith(choice < 0.1 ? "merged" : "open"));
    if (!finding) return write();
    const { id, itemIds, status } = finding;
    if (status === "merged") return tryRequest(client.undoDuplicate({ id }), "conflict");
    const merging = tryRequest(client.mergeDuplicate({ id, keep: pick(itemIds) }), "conflict");
    if (choice < 0.25) await write(pick(itemIds));
    if (await merging) history.merges++;
  };
}

export async function mergeViolationsOf({ client, history, peopleId: collectionId }) {
  const items = await Array.fromAsync(client.listItems({ collectionId, key: "people" }));
  const lost = history.personFields.filter(
    (field) => !items.some(({ content, metadata }) => content.notes[field] && metadata[field]),
  );
  const open = await Array.fromAsync(client.listDuplicates({ collectionId, status: "open" }));
  const paired = new Set(open.flatMap(({ itemIds }) => itemIds));
  const copies = [...Map.groupBy(items, ({ content }) => content.email).values()].filter(
    ({ length }) => length > 1,
  );
  return [
    ...lost.map((field) => `A merge lost the field ${field}`),
    ...open.filter(({ isStale }) => isStale).map(({ id }) => `A finding is stale: ${id}`),
    ...copies
      .flat()
      .flatMap(({ itemId }) => (paired.has(itemId) ? [] : `A duplicate has no finding: ${itemId}`)),
  ];
}
