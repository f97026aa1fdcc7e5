import { expect, test } from "vitest";
import { ok, useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import {
  button,
  cells,
  confirm,
  eventually,
  expectToFitAPhone,
  link,
  MARKUP,
  press,
  signInTo,
} from "../support/console.ts";

const shoal = useShoal();
const { api } = shoal;
const signIn = signInTo(shoal, useBrowser());

const pair = (page, name) => page.getByRole("listitem", { name, exact: true });
const statusOf = (page, name) => pair(page, name).getByRole("status").innerText();
const statuses = (page) => page.getByRole("listitem").getByRole("status").allInnerTexts();

const people = {
  ann: { name: "Ann Lee", email: "ann.lee@example.com", phone: "503 555 0100", note: MARKUP },
  ann2: { name: "Ann Lee", email: "ann.lee@example.com", phone: "", note: "" },
  raj: { name: "Raj Patel", email: "raj@example.org", phone: "206 555 0177" },
  raj2: { name: "Raj Patel", email: "raj@example.org", phone: "212 867 5309" },
  mia: { name: "Mia Chen", email: "mia@example.net", phone: "617 555 0111" },
};

async function collectionOf(contents, settings) {
  const collection = await api.newCollection(settings);
  for (const [sortField, content] of Object.entries(contents))
    await collection.create({ key: "people", sortField, content });
  await shoal.settled();
  return collection;
}

async function contentsOf(collection) {
  const { items } = await collection.page({ key: "people" });
  return Object.fromEntries(items.map(({ sortField, content }) => [sortField, content]));
}

test("a user starts watching, merges and dismisses with the keyboard, undoes both, and stops watching", async () => {
  const collection = await collectionOf(people);
  const page = await signIn(`collections/${collection.id}/duplicates`);
  await page.getByText("The items are not being checked").waitFor();
  await confirm(page, "Start watching", "Start");
  await link(page, "Open (2)").waitFor();
  expect(await page.getByRole("listitem").first().locator("header p").innerText()).toMatch(
    /^Same .*; the phone differs$/,
  );
  await expectToFitAPhone(page);

  await press(page, "j", "x", "p", "m");
  await eventually(() => statuses(page)).toEqual(["Dismissed", "✓ Merged"]);
  const { ann, ann2, ...others } = people;
  expect(await contentsOf(collection)).toEqual({ ann2: ann, ...others });
  await link(page, "Open").waitFor();
  await press(page, "u");
  await eventually(() => contentsOf(collection)).toEqual(people);

  await link(page, "Dismissed").click();
  await eventually(() => statuses(page)).toEqual(["Dismissed"]);
  await button(page, "Undo").click();
  await link(page, "Open (2)").waitFor();
  await button(page, "Stop watching").click();
  await button(page, "Start watching").waitFor();
  expect(ok(await api.get(`/datacollection/${collection.id}`)).duplicates).toBeUndefined();
});

test("a new pair appears by itself, and a merge closes the other pairs of the item that it deletes", async () => {
  const collection = await collectionOf({ a: people.ann, b: people.ann }, { duplicates: {} });
  const page = await signIn(`collections/${collection.id}/duplicates`);
  await pair(page, "a and b").waitFor();
  await collection.create({ key: "people", sortField: "c", content: people.ann });
  await eventually(async () => (await statuses(page)).length).toBeGreaterThan(1);
  const names = await page.getByRole("listitem").evaluateAll((cards) => cards.map((card) => card.ariaLabel));

  await pair(page, "a and b").getByLabel("Keep the newer item").check();
  await button(pair(page, "a and b"), "Merge").click();
  await eventually(() => statusOf(page, "a and c")).toBe("Closed by another merge");
  expect(
    await page.getByRole("listitem").evaluateAll((cards) => cards.map((card) => card.ariaLabel)),
  ).toEqual(expect.arrayContaining(names));
  expect(Object.keys(await contentsOf(collection))).toEqual(["b", "c"]);
});

test("a pair is not merged if an item has changed since it was shown", async () => {
  const collection = await collectionOf({ a: people.ann, b: people.ann2 }, { duplicates: {} });
  const listed = ok(await api.get(`/duplicates?collectionId=${collection.id}`));
  const page = await signIn();
  await page.route("**/duplicates?*", (route) => route.fulfill({ json: listed }));
  await page.goto(`${shoal.stack.url}/console#/collections/${collection.id}/duplicates`);
  await collection.patch(listed.items[0].items[1], { content: { ...people.ann2, note: "new" } });
  await shoal.settled();
  await button(page, "Merge").click();
  await pair(page, "a and b").getByRole("alert").waitFor();
  expect(Object.keys(await contentsOf(collection))).toEqual(["a", "b"]);
});

test("a read-only key sees the pairs, and no controls", async () => {
  const { id } = await collectionOf(people, { duplicates: {} });
  const { key } = ok(await api.post("/keys", { name: "r", role: "read" }), 201);
  const page = await signIn(`collections/${id}/duplicates`, key);
  await pair(page, "ann and ann2").getByText(MARKUP).waitFor();
  expect(await page.getByRole("main").getByRole("button").count()).toBe(0);
});

test("nested content has short headings and plain lists, and its difference is in sight", async () => {
  const contact = (city) => ({
    properties: {
      name: "Ann Lee",
      job: "Head of purchasing for the northern region",
      source: "Trade fair, autumn, second day, main hall",
    },
    emails: [
      { type: "work", value: "ann.lee@example.com" },
      { type: "home", value: "ann@example.org" },
    ],
    employer: "Northern Purchasing and Logistics Limited",
    address: { city },
  });
  const collection = await collectionOf({ a: contact("Portland"), b: contact("Miami") }, { duplicates: {} });
  const page = await signIn(`collections/${collection.id}`);
  await eventually(() => cells(page, "Items", "city")).toEqual(["Miami", "Portland"]);
  expect((await cells(page, "Items", "emails"))[0]).toBe("work ann.lee@example.com, home ann@example.org");
  await link(page, "Duplicates").click();
  const { x, width } = await pair(page, "a and b").getByText("Miami").boundingBox();
  expect(x + width).toBeLessThan(page.viewportSize().width / 2);
  expect(await pair(page, "a and b").locator("header p").innerText()).toMatch(/; the city differs$/);
});
