import { expect, test } from "vitest";
import { matchItems } from "../../shared/duplicates/match-items.ts";
import { perform } from "../../shared/operation/operation.ts";
import { useShoal } from "../support/api.ts";
import { manyPeople } from "../support/contacts.ts";
import { seed } from "../support/seed.ts";
import { ann, idsOf, mia, newInstance, newPeople, raj } from "./support.ts";

const shoal = useShoal();

async function unwatchedPeople() {
  const people = await newPeople(shoal, {});
  const { client, collectionId } = people;
  return {
    ...people,
    match: async (record, more) => (await client.matchItems({ collectionId, record, ...more })).matches,
  };
}

test("a record is matched with no set-up, and each create, edit and delete is seen at once", async () => {
  const { match, addAll, patch, remove } = await unwatchedPeople();
  const record = { name: "ANN LEE", phone: "(503) 555 0100" };
  expect(await match(record)).toEqual([]);
  const [first, second] = await addAll(ann, raj, mia);
  const matches = await match(record);
  expect(matches).toMatchObject([{ itemId: first.itemId, content: ann }]);
  expect(matches[0].evidence).toContainEqual(
    expect.objectContaining({ column: "phone", comparison: "same" }),
  );
  await patch(second, { content: ann });
  expect(idsOf(...(await match(record))).sort()).toEqual(idsOf(first, second));
  await remove(first);
  expect(idsOf(...(await match(record, { limit: 1 })))).toEqual(idsOf(second));
});

test("with a key, only that key's items count", async () => {
  const { match, add } = await unwatchedPeople();
  const [lead, customer] = [await add(ann, { key: "leads" }), await add(ann, { key: "customers" })];
  expect(idsOf(...(await match(ann, { key: "customers" })))).toEqual(idsOf(customer));
  expect(idsOf(...(await match(ann)))).toEqual(idsOf(lead, customer));
});

test("a record with none of the items' fields is an error that names them", async () => {
  const { match, addAll } = await unwatchedPeople();
  await addAll(ann, raj);
  await expect(match({ Name: "Ann Lee" })).rejects.toMatchObject({
    code: "invalid_request",
    message: expect.stringContaining('"email"'),
  });
});

test("a new instance starts from the snapshot, and the limits give errors that name them", async () => {
  const { collectionId, match } = await unwatchedPeople();
  const contents = manyPeople(520);
  await seed(
    shoal,
    { id: collectionId },
    contents.map((content) => ({ key: "k", content })),
  );
  const expected = await match(contents[3]);
  expect(expected).toHaveLength(2);
  const matchIn = ({ context }) =>
    perform(context, { role: "read" }, matchItems, { collectionId, record: contents[3] });

  const cold = newInstance(shoal);
  const calls = await shoal.dynamodb.callsDuring(cold.name, async () =>
    expect((await matchIn(cold)).matches).toEqual(expected),
  );
  expect(
    calls
      .map(({ action }) => action)
      .sort()
      .join(),
  ).toBe("BatchGetItem,GetItem,Query,Query,Query,Query");

  for (const [env, limit] of [
    [{ SHOAL_MAX_LIVE_ITEMS: "500" }, "more than 500 items"],
    [{ SHOAL_SEARCH_MEMORY_MB: "0.5" }, "limit of 0.5 MB"],
  ])
    await expect(matchIn(newInstance(shoal, { env }))).rejects.toMatchObject({
      code: "too_large",
      message: expect.stringContaining(limit),
    });
});
