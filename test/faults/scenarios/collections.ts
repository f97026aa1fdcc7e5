/** Takes a collection through its life. A repeated import stores each row once, and every write is read back. */

import { isDeepStrictEqual } from "node:util";
import { pausing } from "../fixtures.ts";

export function collections({ tryCall, mustCall, check }) {
  const rows = [1, 2, 3, 4, 5].map((n) => ({ n }));
  let imports = 0;

  async function act() {
    const { id: collectionId } = await mustCall("createCollection", { name: "brief" });
    await mustCall("updateCollection", { collectionId, description: "changed" });
    const { description } = await mustCall("getCollection", { collectionId });
    check(description === "changed", `A change to the collection ${collectionId} is lost`);

    const importing = { collectionId, key: "rows", rows };
    await Promise.all([tryCall("datastore_import", importing), mustCall("datastore_import", importing)]);
    imports++;
    const stored = (await mustCall("queryItems", { collectionId, key: "rows" })).items.map(
      ({ content }) => content,
    );
    check(isDeepStrictEqual(stored, rows), `A repeated import stored ${JSON.stringify(stored)}`);

    const keys = { key: "k", sortField: "s" };
    const { results } = await mustCall("createItems", {
      collectionId,
      items: [{ ...keys, content: {} }],
      upsert: true,
    });
    const { itemId } = results[0];
    if (itemId) {
      await mustCall("replaceItem", { collectionId, itemId, content: { a: 1 } });
      await mustCall("replaceItemByKeys", { collectionId, ...keys, metadata: { b: 2 } });
      await mustCall("patchItemByKeys", { collectionId, ...keys, content: { c: 3 } });
      const { content, metadata } = await mustCall("datastore_get_item", { collectionId, itemId });
      check(
        isDeepStrictEqual([content, metadata], [{ a: 1, c: 3 }, { b: 2 }]),
        `An edit of ${itemId} is lost`,
      );
    }

    await mustCall("deleteCollection", { collectionId, force: true }, "not_found");
    check(
      !(await mustCall("getCollection", { collectionId }, "not_found")),
      `A deleted collection was read: ${collectionId}`,
    );
  }

  return { clients: [pausing(1000, act)], totals: () => ({ imports }) };
}
