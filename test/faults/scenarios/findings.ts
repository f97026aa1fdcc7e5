/**
 * Each pair of duplicates gets one finding and one event, and a dismissal outlasts edits and new settings. A live
 * match finds the items that exist, and no deleted one.
 */

import { setTimeout as sleep } from "node:timers/promises";
import { manyPeople } from "../../support/contacts.ts";
import { collectionWithEvents, pausing } from "../fixtures.ts";
import { INDEX_CATCH_UP } from "../timing.ts";

const PEOPLE = manyPeople(20_000).filter((_, index) => index % 5 !== 4);

export async function findings(world) {
  const { client, mustCall, check } = world;
  const { collectionId, events } = await collectionWithEvents(world, "findings", ["onDuplicate"], {
    duplicates: {},
  });
  const people = { collectionId, key: "people" };
  const unused = PEOPLE.values();
  await client.createItems({
    collectionId,
    items: [...Array(50)].map(() => ({ key: "people", content: unused.next().value })),
  });
  /** Maps an item of each pair to the status that its finding must have. */
  const statuses = new Map();
  let rounds = 0;

  async function checkMatch(record, existing, deleted) {
    const { matches } = await mustCall("matchItems", { collectionId, record });
    const found = matches.map(({ itemId }) => itemId);
    for (const itemId of existing) check(found.includes(itemId), `A live match missed ${itemId}`);
    check(!found.includes(deleted), `A live match returned the deleted item ${deleted}`);
  }

  async function review(round) {
    const [finding] = (
      await mustCall("listDuplicates", { collectionId, status: "open", format: "light" })
    ).items.filter(({ itemIds }) => statuses.get(itemIds[0]) === "open");
    if (!finding) return;
    const { id, itemIds } = finding;
    await mustCall("dismissDuplicate", { id });
    await mustCall("patchItem", { collectionId, itemId: itemIds[0], content: { seen: round } });
    check((await mustCall("getDuplicate", { id })).status === "dismissed", `A dismissal is lost: ${id}`);
    if (round % 4 === 0) await mustCall("undoDuplicate", { id });
    else for (const itemId of itemIds) statuses.set(itemId, "dismissed");
  }

  async function act() {
    const round = rounds++;
    const content = unused.next().value;
    const add = async (copy) =>
      (await mustCall("createItem", { ...people, sortField: `${round} ${copy}`, content, upsert: true }))
        .itemId;
    const pair = await Promise.all([add(1), add(2)]);
    if (round % 50 === 0)
      await mustCall("datastore_watch_duplicates", {
        collectionId,
        duplicates: { threshold: round % 100 ? 0.5 : 0.6 },
      });
    await sleep(INDEX_CATCH_UP);
    await checkMatch(content, pair);
    if (round % 3 === 1) {
      await mustCall("deleteItems", { collectionId, itemId: pair[1] }, "not_found");
      await checkMatch(content, [pair[0]], pair[1]);
      statuses.set(pair[0], undefined);
    } else for (const itemId of pair) statuses.set(itemId, "open");
    await review(round);
  }

  return {
    clients: [pausing(300, act)],
    async verify() {
      const listed = await Array.fromAsync(client.listDuplicates({ collectionId, format: "light" }));
      const eventsOf = Map.groupBy(events(), ({ duplicate }) => duplicate.id);
      for (const [itemId, expected] of statuses) {
        const found = listed.filter(({ itemIds }) => itemIds.includes(itemId)).map(({ status }) => status);
        check(
          found.join() === (expected ?? ""),
          `The findings of ${itemId} are [${found}], not [${expected ?? ""}]`,
        );
      }
      for (const { id } of listed)
        check(
          eventsOf.get(id)?.length === 1,
          `A finding fired ${eventsOf.get(id)?.length ?? 0} events: ${id}`,
        );
    },
    totals: () => ({ duplicatePairs: rounds }),
    spoil() {
      statuses.set([...statuses.keys()][0], "merged");
      return ["not [merged]"];
    },
  };
}
