import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import { PutCommand } from "@aws-sdk/lib-dynamodb";
import { describe, expect, test } from "vitest";
import { verifyWebhook } from "../../shared/client/index.ts";
import { runWatch } from "../../shared/duplicates/watcher/run-watch.ts";
import { useShoal } from "../support/api.ts";
import { failTableCalls, mockSqsBatches } from "../support/aws-mock.ts";
import { manyPeople } from "../support/contacts.ts";
import { chain } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { seed } from "../support/seed.ts";
import { ann, groupSizes, hideIndex, idsOf, MINUTE, mia, newInstance, newPeople, raj } from "./support.ts";

const shoal = useShoal({ env: { SHOAL_MAX_LIVE_ITEMS: "520" } });
const { dynamodb, clock } = shoal;

const loseReminders = (decision = "lost") =>
  mockSqsBatches((message) => ("collectionId" in message ? decision : "sent"));
const nearCopies = (count) =>
  Array.from({ length: count }, (_, n) => ({ ...ann, name: `Ann Lee${"abcdefghijklmnopqrstuvwxyz"[n]}` }));

test("existing items are checked once, and then each create and edit, even with triggers off", async () => {
  const { addAll, add, patch, watch, pairs, status } = await newPeople(shoal, {});
  const [a, r, m, a2] = await addAll(ann, raj, mia, { ...ann, phone: "" });
  expect((await watch({})).duplicates).toEqual({ fields: {}, threshold: 0.5 });
  expect(await pairs()).toEqual([idsOf(a, a2)]);
  expect(await status()).toEqual({ state: "current", items: 4 });
  const r2 = await add(raj, { triggerChanges: false });
  await patch(a2, { content: mia });
  expect((await pairs()).sort()).toEqual([idsOf(r, r2), idsOf(m, a2)]);
});

test("20 near-identical items written at once are connected, and each pair fires onDuplicate once", async () => {
  const { url, calls } = await startReceiver();
  const { client, collectionId, add, findings } = await newPeople(shoal, {
    duplicates: {},
    triggerUrls: [{ event: "onDuplicate", url }],
  });
  mockSqsBatches((message) => ("collectionId" in message ? "duplicated" : "sent"));
  hideIndex(shoal, "watcher", Number.POSITIVE_INFINITY);
  await Promise.all([...nearCopies(20), raj, mia].map((content) => add(content)));
  // The local host postpones some calls while many to one URL are in progress.
  await shoal.passTime(MINUTE);
  const found = await findings();
  expect(groupSizes(found.map(({ itemIds }) => itemIds))).toEqual([20]);
  expect(new Set(found.map(({ itemIds }) => itemIds.toSorted().join())).size).toBe(found.length);
  expect(calls.map(({ body }) => body.duplicate.id).sort()).toEqual(found.map(({ id }) => id).sort());
  const { secret } = await client.getSigningSecret({ collectionId });
  const event = verifyWebhook(secret, calls[0].text, calls[0].headers);
  expect(event).toMatchObject({ event: "onDuplicate", collectionId, itemId: event.duplicate.itemIds[1] });
});

test("onDuplicate can start a workflow that merges the pair, and triggers in the map form do not get it", async () => {
  const { client, collectionId, addAll, items } = await newPeople(shoal);
  const { automationId } = await client.callTool("workflow_create", { name: "merge" });
  const merge = {
    type: "mcp-tool",
    toolName: "datastore_merge_duplicate",
    parameters: { id: "@input.duplicate.id" },
  };
  await client.callTool("workflow_update", { automationId, code: chain({ merge }) });
  const { url, apiKey } = await client.callTool("workflow_trigger_api", {
    action: "create",
    automationId,
    name: "t",
  });
  const { triggerUrls } = await client.updateCollection({ collectionId, triggerUrls: { [url]: apiKey } });
  expect(triggerUrls.map(({ event }) => event)).toEqual(["onCreate", "onEdit", "onDelete"]);
  await client.updateCollection({ collectionId, triggerUrls: [{ event: "onDuplicate", url }] });
  await addAll({ ...ann, phone: "" }, ann);
  await shoal.settled();
  expect((await items()).map(({ content }) => content)).toEqual([ann]);
});

test("an edit refreshes or closes a finding, and one that reopens fires nothing", async () => {
  const { url, calls } = await startReceiver();
  const { client, addAll, patch, findings } = await newPeople(shoal, {
    duplicates: {},
    triggerUrls: [{ event: "onDuplicate", url }],
  });
  const [, copy] = await addAll(ann, ann, mia);
  const [{ id, version }] = await findings();
  await patch(copy, { content: { phone: "" } });
  const [refreshed] = await findings();
  expect(refreshed).toMatchObject({ id, isStale: false });
  expect(refreshed.evidence.find(({ column }) => column === "phone").comparison).toBe("blank");
  await expect(client.mergeDuplicate({ id, expectedVersion: version })).rejects.toThrow("was expected");
  await patch(copy, { content: raj });
  expect(await findings()).toEqual([]);
  await patch(copy, { content: ann });
  expect([(await findings())[0].id, calls.length]).toEqual([id, 1]);
});

test("a change to metadata, or to an item under another key, gives the watcher nothing to do", async () => {
  const { add, patch } = await newPeople(shoal, { duplicates: { key: "k" } });
  const item = await add(ann);
  await shoal.settled();
  const calls = await dynamodb.callsDuring("watcher", async () => {
    await patch(item, { metadata: { seen: true } });
    await add(ann, { key: "other" });
    await shoal.settled();
  });
  expect(calls).toEqual([]);
});

test("a group stays connected when its oldest items are deleted, or are dismissed as different", async () => {
  const { client, collectionId, addAll, remove, pairs, findings, patch } = await newPeople(shoal);
  const items = await addAll(...Array(9).fill(ann));
  const last = items.at(-1);
  const dismissed = (await findings()).filter(({ itemIds }) => itemIds.includes(last.itemId));
  for (const { id } of dismissed) await client.dismissDuplicate({ id });
  await patch(last, { content: { name: "ann lee" } });
  expect(groupSizes(await pairs())).toEqual([9]);
  expect((await pairs("dismissed")).sort()).toEqual(dismissed.map(({ itemIds }) => itemIds).sort());
  for (const item of items.slice(0, 6)) await remove(item);
  const open = await pairs();
  expect(groupSizes(open)).toEqual([3]);
  expect((await client.listDuplicates({ collectionId })).openCount).toBe(open.length);
});

test("findings are listed by score in either order, a page at a time, and then the decided ones", async () => {
  const { client, collectionId, addAll, findings } = await newPeople(shoal);
  await addAll(ann, ann, raj, { name: raj.name, phone: raj.phone }, mia, { ...mia, phone: "415-555-0199" });
  const found = await findings();
  const list = (query) => Array.fromAsync(client.listDuplicates({ collectionId, limit: 1, ...query }));
  const scores = found.map(({ score }) => score);
  expect([scores.length, scores]).toEqual([3, scores.toSorted().reverse()]);
  expect(await list({ order: "doubtful" })).toEqual(found.toReversed());
  await client.dismissDuplicate({ id: found[0].id });
  await client.mergeDuplicate({ id: found[1].id });
  expect((await list({ format: "light" })).map(({ status, items }) => [status, items])).toEqual([
    ["open", undefined],
    ["merged", undefined],
    ["dismissed", undefined],
  ]);
});

test("new settings check everything again, the same settings do not, and null stops the watch", async () => {
  const { client, collectionId, addAll, add, remove, watch, pairs, status } = await newPeople(shoal);
  const [, , r, r2] = await addAll({ ...ann, team: "red" }, { ...ann, team: "blue" }, raj, raj);
  expect(await pairs()).toHaveLength(2);
  expect(await dynamodb.callsDuring("watcher", () => watch({}).then(shoal.settled))).toEqual([]);
  await expect(watch({ fields: { team: { must_match: "yes" } } })).rejects.toThrow(
    "duplicates.fields.team.must_match",
  );
  await expect(watch({ fields: { team: { mustmatch: true } } })).rejects.toThrow("the nearest is must_match");
  await expect(watch({ fields: null })).rejects.toThrow("duplicates.fields must be an object");
  await watch({ fields: { team: { must_match: true } } });
  expect(await pairs()).toEqual([idsOf(r, r2)]);

  expect((await watch(null)).duplicates).toBeUndefined();
  await add(raj);
  expect([await pairs(), await status()]).toEqual([[idsOf(r, r2)], undefined]);
  await remove(r2);
  await shoal.settled();
  expect((await client.listDuplicates({ collectionId })).openCount).toBe(0);
});

test("findings from a sorted import's first rows are revised once the collection has grown", async () => {
  const { client, collectionId, addAll, findings, pairs } = await newPeople(shoal);
  // At first, a shared phone looks like strong evidence. Later it turns out to be a switchboard.
  const phone = "020 7946 0000";
  const [a, b, ...copies] = await addAll({ name: "Al Abbot", phone }, { phone }, ...nearCopies(8));
  const early = await findings();
  expect(early.map(({ itemIds }) => itemIds)).toContainEqual(idsOf(a, b));

  const staff = manyPeople(75).filter((_, n) => n % 5 !== 4);
  await seed(
    shoal,
    { id: collectionId },
    staff.map(({ name }) => ({ key: "k", content: { name, phone } })),
  );
  const open = await pairs();
  expect(open).not.toContainEqual(idsOf(a, b));
  const stillTrue = early.filter(({ itemIds }) => idsOf(...copies).includes(itemIds[0]));
  expect(open).toEqual(expect.arrayContaining(stillTrue.map(({ itemIds }) => itemIds)));

  const [{ id, version }] = stillTrue;
  expect((await client.getDuplicate({ id })).version).toBeGreaterThan(version);
  expect((await client.mergeDuplicate({ id, expectedVersion: version })).status).toBe("merged");
});

test("an agent can watch, match, list, dismiss, merge and undo with the tools", async () => {
  const { client, collectionId, addAll, items } = await newPeople(shoal, {});
  const call = (name, input) => client.callTool(`datastore_${name}`, { collectionId, ...input });
  const [a, r] = await addAll(ann, raj, ann);
  expect((await call("match", { record: { email: raj.email } })).matches).toMatchObject([
    { itemId: r.itemId },
  ]);
  await call("watch_duplicates", { duplicates: {} });
  await shoal.settled();
  const [{ id }] = (await call("list_duplicates")).items;
  const statuses = [];
  for (const verb of ["get", "dismiss", "undo", "merge"])
    statuses.push((await call(`${verb}_duplicate`, { id })).status);
  expect(statuses).toEqual(["open", "dismissed", "open", "merged"]);
  expect(idsOf(...(await items())).sort()).toEqual(idsOf(a, r));
});

describe("no duplicate is missed", () => {
  test.each(["lost", "failed"])("when a reminder is %s, and no webhook is repeated", async (decision) => {
    const { url, calls } = await startReceiver();
    const { addAll, pairs, status } = await newPeople(shoal, {
      duplicates: {},
      triggerUrls: [{ event: "onCreate", url }],
    });
    await shoal.settled();
    const sqs = loseReminders(decision);
    await addAll(ann, ann);
    expect([await pairs(), (await status()).state, calls.length]).toEqual([[], "checking", 2]);
    sqs.restore();
    await shoal.runSchedulerAfter(2 * MINUTE);
    expect(await pairs()).toHaveLength(1);
  });

  test("when the changes cannot be logged at first, or the watcher fails while saving a finding", async () => {
    const { addAll, pairs } = await newPeople(shoal);
    const breakCall = () => Promise.reject(new Error("broken"));
    dynamodb.intercept("fan-out", ({ input }) => input.Item?.changes?.L.length > 0, breakCall);
    const failed = failTableCalls(shoal.services.watcher, PutCommand, { when: ({ Item }) => Item.itemIds });
    await addAll(ann, ann);
    await shoal.settled();
    await shoal.runSchedulerAfter(2 * MINUTE);
    expect([failed.length, (await pairs()).length]).toEqual([1, 1]);
  });

  test("when each item is checked by a new instance, to which the index shows nothing yet", async () => {
    const { collectionId, add, pairs } = await newPeople(shoal);
    await shoal.settled();
    loseReminders();
    for (const content of [ann, raj, ann]) {
      await add(content);
      await shoal.settled();
      await runWatch(newInstance(shoal, { isBlind: true }).context, { collectionId });
    }
    expect(await pairs()).toHaveLength(1);
  });

  test("when the index shows an item only after the watch has begun", async () => {
    const { addAll, watch, pairs } = await newPeople(shoal, {});
    await addAll(ann, ann);
    await shoal.settled();
    hideIndex(shoal, "watcher", 4);
    await watch({});
    expect(await pairs()).toEqual([]);
    await shoal.runSchedulerAfter(2 * MINUTE);
    expect(await pairs()).toHaveLength(1);
  });
});

test("a large collection is checked in steps, shows when it outgrows the limit, and leaves nothing when deleted", async () => {
  const { client, collectionId, add, remove, watch, pairs, status } = await newPeople(shoal, {});
  await seed(
    shoal,
    { id: collectionId },
    manyPeople(520).map((content) => ({ key: "k", content })),
  );
  await shoal.settled();
  const sqs = loseReminders();
  await watch({});
  await shoal.settled();

  // The first instance runs out of time after one batch, and a new one does only the rest.
  const [first, second] = [newInstance(shoal), newInstance(shoal)];
  const savesFinding = ({ input }) => input.Item?.itemIds;
  dynamodb.intercept(first.name, savesFinding, (send) => {
    clock.advance(3 * MINUTE);
    return send();
  });
  await runWatch(first.context, { collectionId });
  expect(await status()).toEqual({ state: "checking", items: 520, unchecked: 20 });
  const calls = await dynamodb.callsDuring(second.name, () => runWatch(second.context, { collectionId }));
  const keysRead = calls.flatMap(({ input }) => Object.values(input.RequestItems ?? {})[0]?.Keys ?? []);
  expect([calls.filter(savesFinding).length, keysRead.length < 30, (await pairs()).length]).toEqual([
    4,
    true,
    104,
  ]);
  sqs.restore();

  const extra = await add(ann);
  expect(await status()).toMatchObject({
    state: "failed",
    error: expect.stringContaining("more than 520 items"),
  });
  await expect(watch({ threshold: 0.9 })).rejects.toMatchObject({ code: "too_large", path: "duplicates" });
  await remove(extra);
  await shoal.settled();
  await shoal.runSchedulerAfter(11 * MINUTE);
  expect([await status(), (await pairs()).length]).toEqual([{ state: "current", items: 520 }, 104]);

  const { table, s3, config } = first.context;
  async function leftovers() {
    const rowsOf = (prefix) =>
      Array.fromAsync(table.query({ text: "#pk = :pk", values: { ":pk": prefix + collectionId } }));
    const rows = await Promise.all(["watch#", "findings#", "merges#"].map(rowsOf));
    const { Contents = [] } = await s3.send(
      new ListObjectsV2Command({ Bucket: config.bucketName(), Prefix: `records/${collectionId}` }),
    );
    return [...rows, Contents].map(({ length }) => length > 0);
  }
  await client.mergeDuplicate({ id: (await client.listDuplicates({ collectionId, limit: 1 })).items[0].id });
  expect(await leftovers()).toEqual([true, true, true, true]);
  await client.deleteCollection({ collectionId, force: true });
  await shoal.passTime(MINUTE);
  expect(await leftovers()).toEqual([false, false, false, false]);
});
