import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import {
  button,
  cells,
  chooseFile,
  confirm,
  dialog,
  download,
  eventually,
  expectToFitAPhone,
  field,
  figure,
  link,
  MARKUP,
  signInTo,
  tabTo,
  waitForNotice,
} from "../support/console.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api } = shoal;
const openPage = useBrowser();
const signIn = signInTo(shoal, openPage);

describe("signing in", () => {
  test("a wrong key is rejected, and a valid key stays signed in across a reload until the user signs out", async () => {
    const page = await openPage(`${shoal.stack.url}/console`);
    await field(page, "API key").fill("wrong");
    await page.keyboard.press("Enter");
    expect(await page.getByRole("alert").innerText()).toMatch(/unknown or has been revoked/);
    await expectToFitAPhone(page);

    await field(page, "API key").fill(shoal.stack.adminKey);
    await page.keyboard.press("Enter");
    await page.getByText("No collections yet").waitFor();
    await page.reload();
    await button(page, "Sign out").click();
    await field(page, "API key").waitFor();
    expect(await page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
  });

  test("a read-only key for one collection sees only the controls that it can use", async () => {
    const mine = await api.newCollection({ name: "Mine" });
    const other = await api.newCollection({ name: "Other" });
    await mine.create({ sortField: "one" });
    const { key } = ok(await api.post("/keys", { name: "r", role: "read", collections: [mine.id] }), 201);
    const page = await signIn("", key);
    await eventually(() => cells(page, "Collections", "Name")).toEqual(["Mine"]);
    expect(await page.getByRole("navigation").getByRole("link").allInnerTexts()).toEqual(["Collections"]);

    await link(page, "Mine").click();
    await link(page, "one").click();
    expect(await field(page, "Content").isEditable()).toBe(false);
    expect(await page.getByRole("main").getByRole("button").count()).toBe(0);
    await page.goto(`${shoal.stack.url}/console#/keys`);
    await page.getByText("Your key cannot access this page").waitFor();
    await page.goto(`${shoal.stack.url}/console#/collections/${other.id}`);
    expect(await page.getByRole("alert").innerText()).toMatch(/limited to other collections/);
  });

  test("a view that fails to load shows the error, and can be retried", async () => {
    const orders = await api.newCollection({ name: "Flaky" });
    await orders.create({ sortField: "one" });
    const page = await signIn();
    const json = { status: "error", error: { code: "internal_error", message: "Something broke" } };
    await page.route("**/memory/query*", (route) => route.fulfill({ status: 500, json }));
    await link(page, "Flaky").click();
    expect(await page.getByRole("alert").innerText()).toMatch(/Something broke/);
    await page.unrouteAll();
    await button(page, "Try again").click();
    await link(page, "one").waitFor();
  });

  test("a view that refreshes by itself carries on after failed requests, also if its first request failed", async () => {
    const work = await api.newCollection({ name: "Refreshing" });
    const addJob = async (sortField) =>
      ok(await api.post(work.path("/jobs"), { key: "q", sortField, content: 1 }), 201);
    await addJob("a");
    const page = await signIn(`collections/${work.id}/queues`);
    await page.clock.install();
    const json = { status: "error", error: { code: "conflict", message: "Something broke" } };
    const fail = () =>
      page.route(
        (url) => /^\/(jobs|memory)/.test(url.pathname),
        (route) => route.fulfill({ status: 409, json }),
      );
    const afterRefreshes = (read) => eventually(() => page.clock.fastForward(30_000).then(read));
    const alertCount = () => page.getByRole("alert").count();

    await link(page, "q").waitFor();
    await fail();
    await link(page, "q").click();
    await eventually(alertCount).toBeGreaterThan(1);
    await page.unrouteAll();
    await afterRefreshes(() => cells(page, "Jobs", "Job")).toEqual(["a"]);

    await fail();
    await afterRefreshes(alertCount).toBeGreaterThan(1);
    await page.unrouteAll();
    await addJob("b");
    await afterRefreshes(() => cells(page, "Jobs", "Job")).toEqual(["a", "b"]);
    await afterRefreshes(() => figure(page, "Ready")).toBe("2");
    await afterRefreshes(alertCount).toBe(0);
  });
});

describe("items", () => {
  test("are paged, filtered and searched, and going back restores the filter", async () => {
    const orders = await api.newCollection({ name: `Orders ${MARKUP}` });
    await orders.createMany(
      Array.from({ length: 30 }, (_, total) => ({
        key: "orders",
        sortField: `order-${String(total).padStart(2, "0")}`,
        content: { note: total === 7 ? `${MARKUP} customer feedback` : "plain", code: "x".repeat(200) },
        metadata: { total, status: total % 2 ? "paid" : "open" },
      })),
    );
    const page = await signIn(`collections/${orders.id}/items?key=orders`);
    const listed = () => cells(page, "Items", "Item");
    await eventually(listed).toHaveLength(25);
    expect(await page.getByRole("heading").innerText()).toBe(`Orders ${MARKUP}`);
    await button(page, "Next").click();
    await eventually(listed).toEqual(["order-25", "order-26", "order-27", "order-28", "order-29"]);
    await expectToFitAPhone(page);

    await field(page, "Where").fill("status=paid, total>=5, total<10");
    await page.keyboard.press("Enter");
    await eventually(listed).toEqual(["order-05", "order-07", "order-09"]);
    await field(page, "Search").fill("custmer");
    await page.keyboard.press("Enter");
    expect(await page.locator("mark").innerText()).toBe("customer");
    expect(await cells(page, "Search results", "Match")).toEqual([`${MARKUP} customer feedback`]);

    await page.goBack();
    await eventually(listed).toHaveLength(3);
    expect(await field(page, "Search").inputValue()).toBe("");
    await field(page, "Where").fill("paid");
    await page.keyboard.press("Enter");
    expect(await page.getByRole("alert").innerText()).toMatch(/"paid" is not a filter/);
  });

  test("are shown as columns if their contents are alike, with generated ids cut short, and otherwise as JSON", async () => {
    const people = await api.newCollection();
    await people.createMany([
      { key: "people", content: { name: MARKUP, address: { city: "Oslo" }, Item: 7 } },
      { key: "people", content: { name: "Raj", address: { city: "Rome" } } },
      { key: "mixed", sortField: "a", content: { total: 1 } },
      { key: "mixed", sortField: "b", content: { colour: "red" } },
    ]);
    const page = await signIn(`collections/${people.id}/items?key=people`);
    const headings = () => page.getByRole("table").locator("th").allInnerTexts();
    await eventually(headings).toEqual(["Item", "name", "city", "Item", "Updated"]);
    expect(await cells(page, "Items", "name")).toEqual([MARKUP, "Raj"]);
    expect(await page.getByRole("table").getByRole("link").first().innerText()).toMatch(/^…\w{4}$/);
    await expectToFitAPhone(page);

    await field(page, "Key").fill("mixed");
    await page.keyboard.press("Enter");
    await eventually(() => cells(page, "Items", "Content")).toEqual([
      `{ "total": 1 }`,
      `{ "colour": "red" }`,
    ]);
  });

  test("are imported from a file and exported, and an export restores them", async () => {
    const [people, copy] = [await api.newCollection({ name: "People" }), await api.newCollection()];
    const page = await signIn(`collections/${people.id}`);
    const csv = "id,name,zip\n1,Zoë,02134\n2,=1+1,\n";
    async function importFile(name, content, idColumn) {
      await button(page, "Import").click();
      await chooseFile(page, name, content);
      if (idColumn) await field(page, "Id column").selectOption(idColumn);
      await button(page, /^Import \d/).click();
    }
    await importFile("people.csv", Buffer.from(csv.replaceAll(",", ";"), "latin1"), "id");
    await eventually(async () => (await cells(page, "Items", "name")).sort()).toEqual(["=1+1", "Zoë"]);

    await importFile("people.csv", `${csv}3,Ann,1\n`, "id");
    expect(await dialog(page).getByRole("alert").innerText()).toMatch(
      /Only 1 item was imported\.\s+Record 1: .*\s+Record 2: /,
    );
    await expectToFitAPhone(page);
    await button(page, "Close").click();

    const table = await download(page, "Export", ["CSV for a program"]);
    expect([table.name, table.text]).toEqual(["People.csv", `${csv}3,Ann,1\n`]);
    ok(
      await api.post(people.items(), `{"key":"k","content":{"id":9007199254740993},"metadata":{"a":1}}`),
      201,
    );
    const backup = await download(page, "Export", ["JSON Lines"]);
    await page.goto(`${shoal.stack.url}/console#/collections/${copy.id}`);
    await importFile(backup.name, backup.bytes);
    await waitForNotice(page, "Imported 4 items");
    const stored = async (collection) =>
      (await collection.page({ key: "people" })).items.map(({ sortField, content }) => [sortField, content]);
    expect(await stored(copy)).toEqual(await stored(people));
    expect((await api.get(`${copy.items()}&key=k`)).text).toContain(
      `"content":{"id":9007199254740993},"metadata":{"a":1}`,
    );
  });

  test.each([
    ["is too large", `${"x".repeat(360_000)},1`, /record 501 exceeds the limit.*Nothing was imported/],
    ["does not fit the schema", "Bo,many", /record 501, content.age must be integer.*Nothing was imported/],
  ])("are not imported at all if a record after the first batch %s", async (_, lastRow, message) => {
    const schema = { type: "object", properties: { age: { type: "integer" } } };
    const people = await api.newCollection({ isStructured: true, schema });
    const page = await signIn(`collections/${people.id}`);
    await button(page, "Import").click();
    await chooseFile(page, "people.csv", `name,age\n${"Ann,30\n".repeat(500)}${lastRow}\n`);
    await button(page, /^Import \d/).click();
    expect(await dialog(page).getByRole("alert").innerText()).toMatch(message);
    expect((await people.page({ key: "people" })).items).toEqual([]);
  });

  test("an export warns that it cannot be restored if a read key hid a trigger's URL", async () => {
    const orders = await api.newCollection();
    const url = new URL("/TOKEN", (await startReceiver()).url).href;
    await orders.create({ triggerUrls: [{ event: "onEdit", url }] });
    const { key } = ok(await api.post("/keys", { name: "reader", role: "read" }), 201);
    const page = await signIn(`collections/${orders.id}`, key);
    await button(page, "Export").click();
    await dialog(page).getByLabel("JSON Lines").click();
    await Promise.all([page.waitForEvent("download"), dialog(page).locator("[type=submit]").click()]);
    expect(await dialog(page).getByRole("alert").innerText()).toContain("this export cannot be restored");
    await button(page, "Close").click();
    await page.locator("dialog").waitFor({ state: "detached" });
  });

  test("an edit keeps every digit, removes metadata, and never overwrites someone else's edit", async () => {
    const orders = await api.newCollection();
    const body = `{"key":"k","content":{"id":9007199254740993,"price":1.50,"note":"old"},"metadata":{"a":1,"b":2}}`;
    const item = ok(await api.post(orders.items(), body), 201);
    const page = await signIn(`collections/${orders.id}/items/${item.itemId}`);
    const content = field(page, "Content");
    const originalText = await content.inputValue();
    await content.fill("{oops");
    await button(page, "Save").click();
    expect(await page.getByRole("alert").innerText()).toMatch(/Content is not valid JSON.*line 1/);

    await content.fill(originalText.replace("old", "new"));
    await field(page, "Metadata").fill(`{"a": 1}`);
    await button(page, "Save").click();
    await page.getByText("Version 2").waitFor();
    const saved = await api.get(orders.item(item));
    expect(saved.text).toContain(`{"id":9007199254740993,"price":1.50,"note":"new"}`);
    expect(saved.body.metadata).toEqual({ a: 1 });

    await orders.patch(item, { content: { note: "theirs" } });
    await content.fill(`"mine"`);
    await button(page, "Save").click();
    await page.getByRole("alert").waitFor();
    expect(await content.inputValue()).toBe(`"mine"`);
    await expectToFitAPhone(page);
    await button(page, /load the latest/).click();
    await eventually(() => content.inputValue()).toContain("theirs");

    await confirm(page, "Delete item", "Delete");
    await page.getByText("No items yet").waitFor();
    expectError(await api.get(orders.item(item)), 404);
  });

  test("a collection and an item can be created with only the keyboard, and the focus moves to each new page", async () => {
    const page = await signIn();
    const { keyboard } = page;
    await tabTo(page, button(page, "New collection"));
    await keyboard.press("Enter");
    await dialog(page).waitFor();
    await keyboard.press("Escape");
    await page.locator("button:focus", { hasText: "New collection" }).waitFor();
    await page.locator("dialog").waitFor({ state: "detached" });
    await keyboard.press("Enter");
    await dialog(page).waitFor();
    await keyboard.type("Typed\n");
    await page.locator("h1:focus", { hasText: "Typed" }).waitFor();

    await tabTo(page, button(page, "New item"));
    await keyboard.press("Enter");
    await dialog(page).waitFor();
    await expectToFitAPhone(page);
    await keyboard.type("notes");
    await keyboard.press("Tab");
    await keyboard.type("first\n");
    await page.locator("h1:focus", { hasText: "notes / first" }).waitFor();
    const { id } = ok(await api.get("/datacollection")).items.find(({ name }) => name === "Typed");
    expect(ok(await api.get(`/memory/items?collectionId=${id}&key=notes`)).items).toHaveLength(1);
  });
});

test("a collection is renamed, and deleted only once its name is typed", async () => {
  const { id } = await api.newCollection();
  const page = await signIn(`collections/${id}/settings`);
  await field(page, "Name").fill("Doomed");
  await button(page, "Save").click();
  await page.getByRole("heading", { name: "Doomed" }).waitFor();
  await button(page, "Delete collection").click();
  await page.keyboard.type("Other\n");
  await dialog(page).getByRole("alert").waitFor();
  expect(ok(await api.get(`/datacollection/${id}`)).name).toBe("Doomed");
  await page.getByLabel("Type its name").fill("Doomed");
  await page.keyboard.press("Enter");
  await waitForNotice(page, "Collection deleted");
  expectError(await api.get(`/datacollection/${id}`), 404);
});

test("triggers are added and removed, other triggers keep their API keys, and the secret is shown only on request", async () => {
  const receiver = await startReceiver();
  const orders = await api.newCollection({
    triggerUrls: [{ event: "onCreate", url: receiver.url, apiKey: "kept" }],
  });
  const { secret } = ok(await api.get(`/datacollection/${orders.id}/signing-secret`));
  const page = await signIn(`collections/${orders.id}/triggers`);
  await button(page, "Add trigger").click();
  await field(page, "When").selectOption("onDelete");
  await field(page, "URL").fill(`${receiver.url}/gone`);
  await button(page, "Add").click();
  await eventually(() => cells(page, "Triggers", "URL")).toEqual([receiver.url, `${receiver.url}/gone`]);
  await expectToFitAPhone(page);
  await confirm(page, /Remove onDelete/, "Remove");
  await eventually(() => cells(page, "Triggers", "URL")).toEqual([receiver.url]);
  await orders.create();
  await eventually(() => receiver.calls[0]?.headers["x-api-key"]).toBe("kept");

  expect(await page.content()).not.toContain(secret);
  await button(page, "Show secret").click();
  expect(await dialog(page).locator("pre").innerText()).toBe(secret);
});

test("failed deliveries show their attempts, and are replayed one at a time or all at once", async () => {
  let status = 410;
  const receiver = await startReceiver((response) => response.writeHead(status).end());
  const orders = await api.newCollection({ triggerUrls: [{ event: "onCreate", url: receiver.url }] });
  await orders.createMany([1, 2, 3].map((content) => ({ key: "k", content })));
  await shoal.settled();
  const page = await signIn(`collections/${orders.id}/deliveries`);
  const statuses = () => cells(page, "Deliveries", "Status");
  await eventually(statuses).toEqual(["Failed", "Failed", "Failed"]);
  await page.getByText("1 attempt").first().click();
  expect(await page.getByRole("listitem").innerText()).toContain("410");
  await expectToFitAPhone(page);

  status = 200;
  await button(page, /Replay onCreate/)
    .first()
    .click();
  await eventually(() => receiver.calls).toHaveLength(4);
  await field(page, "Status").selectOption("failed");
  await button(page, "Apply").click();
  await eventually(statuses).toEqual(["Failed", "Failed"]);
  await confirm(page, "Replay all", "Replay");
  await waitForNotice(page, "Replayed 2 deliveries");
  await eventually(() => receiver.calls).toHaveLength(6);
});

test("a queue shows its counts and schedules, and its jobs are retried and cancelled", async () => {
  const work = await api.newCollection();
  for (const sortField of ["a", "b", "c"])
    ok(await api.post(work.path("/jobs"), { key: "reports", sortField, content: { month: 11 } }), 201);
  const [job] = ok(await api.post(work.path("/jobs/claim"), { key: "reports", workerId: "w" })).jobs;
  ok(
    await api.post(work.path(`/jobs/${job.itemId}/fail`), {
      leaseToken: job.leaseToken,
      error: MARKUP,
      retry: false,
    }),
  );
  const page = await signIn(`collections/${work.id}/queues`);
  await eventually(() => cells(page, "Queues", "Ready")).toEqual(["2"]);
  await link(page, "reports").click();
  expect([await figure(page, "Ready"), await figure(page, "Failed")]).toEqual(["2", "1"]);

  await confirm(page, "Cancel job c", "Stop the job");
  await eventually(() => cells(page, "Jobs", "Job")).toEqual(["b"]);
  await button(page, "New schedule").click();
  await field(dialog(page), "Queue").fill("nightly");
  await field(page, "Cron").fill("0 3 * * *");
  await button(page, "Create").click();
  await button(page, "Pause nightly").click();
  await button(page, "Resume nightly").waitFor();
  expect(ok(await api.get(work.path("/schedules"))).items).toMatchObject([
    { cron: "0 3 * * *", enabled: false },
  ]);

  await link(page, "Failed").click();
  await eventually(() => cells(page, "Jobs", "Error")).toEqual([MARKUP]);
  await expectToFitAPhone(page);
  await button(page, "Retry a").click();
  await eventually(() => figure(page, "Failed")).toBe("0");
  const { items } = await work.page({ key: "reports" });
  expect(items.map(({ metadata }) => metadata.status)).toEqual(["not_started", "not_started", "cancelled"]);
});

test("a key is shown once, can access only the selected collections, and can be rotated and revoked", async () => {
  const { id } = await api.newCollection({ name: "Selected" });
  const page = await signIn("keys");
  async function takeKey() {
    const key = await dialog(page).locator("pre").innerText();
    await button(page, "Done").click();
    await eventually(() => page.content()).not.toContain(key);
    return api.as(key);
  }
  await button(page, "New key").click();
  await field(page, "Name").fill("Billing");
  await field(page, "Selected").check();
  await button(page, "Create").click();
  const first = await takeKey();
  expect(ok(await first.get("/datacollection")).items).toMatchObject([{ id }]);
  await page.locator("button:focus", { hasText: "New key" }).waitFor();
  await expectToFitAPhone(page);

  await confirm(page, "Rotate Billing", "Rotate");
  const second = await takeKey();
  expectError(await first.get("/datacollection"), 401);
  ok(await second.get("/datacollection"));
  await confirm(page, "Revoke Billing", "Revoke");
  await waitForNotice(page, "Key revoked");
  expectError(await second.get("/datacollection"), 401);
});
