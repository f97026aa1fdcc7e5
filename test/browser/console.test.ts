import { readFile } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import { chain, connect, graph } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const { api } = shoal;
const openPage = useBrowser();
/**
 * If the console ever rendered this as HTML, the page would open an alert or violate its content security
 * policy. Either one fails the test.
 */
const MARKUP = `<img src=x onerror=alert(1)>`;

const button = (within, name) => within.getByRole("button", { name, exact: typeof name === "string" });
const link = (within, name) => within.getByRole("link", { name, exact: true });
const field = (within, label) => within.getByLabel(label, { exact: true });
const dialog = (page) => page.getByRole("dialog");
const waitForNotice = (page, text) => page.getByRole("status").getByText(text).waitFor();
const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const cells = (page, table, heading) =>
  page.getByRole("table", { name: table }).locator(`[data-label="${heading}"]`).allInnerTexts();
const figure = (page, term) => page.locator(`dt:text-is("${term}") + dd`).innerText();

async function signIn(route = "", key = shoal.stack.adminKey) {
  const page = await openPage(`${shoal.stack.url}/console#/${route}`);
  await field(page, "API key").fill(key);
  await page.keyboard.press("Enter");
  await button(page, "Sign out").waitFor();
  return page;
}

async function confirm(page, openLabel, confirmLabel) {
  await button(page, openLabel).click();
  await button(dialog(page), confirmLabel).click();
}

async function tabTo(page, target) {
  await target.waitFor();
  for (let presses = 0; presses < 40; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press("Tab");
  }
  throw new Error(`Tab does not reach ${target}`);
}

async function expectToFitAPhone(page) {
  const originalSize = page.viewportSize();
  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  await page.setViewportSize(originalSize);
}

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
    const listed = () => cells(page, "Items", "Sort field");
    await eventually(listed).toHaveLength(25);
    expect(await page.getByRole("heading").innerText()).toBe(`Orders ${MARKUP}`);
    await button(page, "Next").click();
    await eventually(listed).toEqual(["order-25", "order-26", "order-27", "order-28", "order-29"]);
    await expectToFitAPhone(page);

    await field(page, "Metadata").fill("status=paid, total>=5, total<10");
    await page.keyboard.press("Enter");
    await eventually(listed).toEqual(["order-05", "order-07", "order-09"]);
    await field(page, "Search").fill("custmer");
    await page.keyboard.press("Enter");
    expect(await page.locator("mark").innerText()).toBe("customer");
    expect(await cells(page, "Search results", "Match")).toEqual([`${MARKUP} customer feedback`]);

    await page.goBack();
    await eventually(listed).toHaveLength(3);
    expect(await field(page, "Search").inputValue()).toBe("");
    await field(page, "Metadata").fill("paid");
    await page.keyboard.press("Enter");
    expect(await page.getByRole("alert").innerText()).toMatch(/"paid" is not a filter/);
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

describe("cleaning a file", () => {
  async function download(page, name, filename) {
    const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
    expect(file.suggestedFilename()).toBe(filename);
    return (await readFile(await file.path(), "utf8")).trim().split("\n");
  }

  test("a user drops a file, sets the threshold, reviews the groups and gets both downloads", async () => {
    const rows = [
      "Microsoft,1",
      "Micsrosoft,2",
      "Apple Inc.,3",
      "APPLE,4",
      `${MARKUP},5`,
      `${MARKUP},6`,
      "Zebra,7",
    ];
    const page = await signIn("dedupe");
    const dataTransfer = await page.evaluateHandle(
      (text) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], "customers.csv"));
        return transfer;
      },
      ["name,id", ...rows].join("\n"),
    );
    await expectToFitAPhone(page);
    await page.getByText("Drop a file here").dispatchEvent("drop", { dataTransfer });
    await button(page, "Find duplicates").click();
    expect(await page.getByRole("alert").innerText()).toMatch(/at least one column/);
    await field(page, "name").check();
    await expectToFitAPhone(page);
    await button(page, "Find duplicates").click();

    const groups = page.getByRole("list", { name: "Groups" }).getByRole("listitem");
    await eventually(() => groups.count()).toBe(3);
    expect(await groups.first().innerText()).toMatch(/Microsoft\s+Kept\s+Micsrosoft\s+0.90/);
    expect(await groups.last().innerText()).toContain(MARKUP);
    const bars = await page.locator(".bar title").allTextContents();
    expect(bars.filter((bar) => !bar.endsWith(" 0 pairs"))).toEqual(["0.90: 1 pair", "1.00: 2 pairs"]);
    await expectToFitAPhone(page);

    await page.getByRole("slider").press("End");
    await eventually(() => groups.count()).toBe(2);
    await page.reload();
    expect(await figure(page, "Rows kept")).toBe("5");
    expect(await download(page, /cleaned file/, "customers-cleaned.csv")).toEqual([
      "name,id",
      ...[0, 1, 2, 4, 6].map((row) => rows[row]),
    ]);
    const grouped = await download(page, /every row/, "customers-matches.csv");
    expect([grouped.length, grouped[0], grouped[4]]).toEqual([8, "name,id,group,score", "APPLE,4,2,1"]);

    await page.goBack();
    expect(await field(page, "name").isChecked()).toBe(true);
  });

  test("the page asks for the encoding of a file that it cannot decode", async () => {
    const page = await signIn("dedupe");
    const moscow = [0xcc, 0xee, 0xf1, 0xea, 0xe2, 0xe0, 0x0a];
    const file = { name: "cities.txt", mimeType: "text/plain", buffer: Buffer.from([...moscow, ...moscow]) };
    await page.getByLabel("Drop a file here").setInputFiles(file);
    expect(await page.getByRole("alert").innerText()).toMatch(/encoding/);
    await field(page, "Encoding").fill("windows-1251");
    await page.keyboard.press("Enter");
    await button(page, "Find duplicates").click();
    expect(await page.getByRole("listitem").innerText()).toMatch(/Москва\s+Kept\s+Москва/);
  });

  test("a note about a guessed encoding names the option on the page that overrides it", async () => {
    const page = await signIn("dedupe");
    const buffer = Buffer.from("name\nMüller\nMüller\n", "latin1");
    await page.getByLabel("Drop a file here").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer });
    const note =
      "It is not UTF-8, so it was read as Windows-1252. To use another encoding, set the reading option “Encoding”";
    expect(await page.getByText("not UTF-8").innerText()).toBe(note);
    await button(page, "Find duplicates").click();
    await page.getByRole("slider").waitFor();
    expect(await page.getByText("not UTF-8").innerText()).toBe(note);
  });

  test("the page reports placeholders and differing numbers, and has options for both", async () => {
    const page = await signIn("dedupe");
    const buffer = Buffer.from("N/A\nN/A\nCustomer 1041\nCustomer 1047\nCustomer 1049\n");
    await page
      .getByLabel("Drop a file here")
      .setInputFiles({ name: "a.txt", mimeType: "text/plain", buffer });
    await button(page, "Find duplicates").click();
    expect(await page.getByText("2 cells are placeholders").innerText()).toContain(
      "“Values that match nothing”",
    );
    expect(await page.getByText("differ only in their digits").innerText()).toContain("“Numbers must match”");

    await page.goBack();
    await field(page, "Numbers must match").check();
    await field(page, "Values that match nothing").fill(",");
    await button(page, "Find duplicates").click();
    expect(await page.getByRole("listitem").innerText()).toMatch(/^N\/A\s+Kept/);
  });

  test("the user types the column names of a file that is too large to preview", async () => {
    const page = await signIn("dedupe");
    const json = { status: "error", error: { code: "too_large", message: "Too large to preview" } };
    await page.route("**/preview*", (route) => route.fulfill({ status: 413, json }));
    const buffer = Buffer.from("first,last,city\nAda,Byron,Oslo\nAda,Byron,Rome\n");
    await page
      .getByLabel("Drop a file here")
      .setInputFiles({ name: "big.csv", mimeType: "text/csv", buffer });
    await field(page, "Columns to compare").fill("first\nlast\n");
    await button(page, "Find duplicates").click();
    expect(await page.getByRole("listitem").innerText()).toMatch(/^Ada Byron\s+Kept/);
  });

  test("a match job is cancelled when the user moves the threshold again", async () => {
    const page = await signIn("dedupe");
    const file = {
      name: "names.txt",
      mimeType: "text/plain",
      buffer: Buffer.from("Microsoft\nMicsrosoft\n"),
    };
    await page.getByLabel("Drop a file here").setInputFiles(file);
    await button(page, "Find duplicates").click();
    expect(await figure(page, "Groups")).toBe("1");

    // The next job's status never arrives, as if it were slow.
    await page.route("**/match-jobs/*", () => {}, { times: 1 });
    const waiting = page.waitForRequest("**/match-jobs/*");
    await page.getByRole("slider").press("Home");
    const slowJob = (await waiting).url();
    const cancelling = page.waitForRequest((request) => request.method() === "DELETE");
    await page.getByRole("slider").press("End");
    expect((await cancelling).url()).toBe(slowJob);
    await page.getByText("No duplicates at this threshold").waitFor();
  });
});

describe("workflows", () => {
  const code = graph(
    {
      check: { type: "if-else", expression: "@input.list.length > 0" },
      each: { type: "for-each", items: "@input.list", body: ["double", "constructor"] },
      double: { parameters: { n: "@item" }, run: "({ n }) => { pf.log.info('got ' + n); return n * 2 }" },
      constructor: { name: MARKUP, parameters: { n: "@double" }, run: "({ n }) => ({ n })" },
      finish: { run: "() => 'done'" },
      reject: { run: `() => { throw new Error(${JSON.stringify(MARKUP)}) }` },
    },
    "start>check check:true>each each>finish check:false>reject",
  );
  const node = (page, name) => page.getByRole("region", { name: "Graph" }).getByRole("button", { name });
  const panel = (page) => page.getByRole("region", { name: "Node" });

  test("a run is started, and its graph shows each node's state and output, also with the keyboard", async () => {
    const workflow = await (await connect(shoal.stack)).workflow(code, { name: "Doubling" });
    const { apiKey } = await workflow.trigger("api");
    const page = await signIn("workflows");
    await link(page, "Doubling").click();
    await button(page, "Start a run").click();
    expect((await page.locator(".graph text").allTextContents()).sort()).toEqual([
      "each round",
      "false",
      "true",
    ]);
    const [frame, ...boxes] = await Promise.all(
      [page.locator(".frame"), node(page, "double"), node(page, MARKUP), node(page, "finish")].map((one) =>
        one.boundingBox(),
      ),
    );
    expect(boxes.map(({ y }) => y > frame.y && y < frame.y + frame.height)).toEqual([true, true, false]);

    await field(page, "Inputs").fill(`{"list": [1, 21]}`);
    await button(page, "Start").click();
    await node(page, /finish.*Complete/).waitFor();
    expect(await node(page, "reject").innerText()).toContain("Skipped");
    expect(await workflow.inputs()).toEqual([{ list: [1, 21] }]);
    await tabTo(page, node(page, /double.*2 rounds/));
    await page.keyboard.press("Enter");
    expect(await panel(page).locator("pre").first().innerText()).toBe("42");
    await page.getByText("Log", { exact: true }).click();
    await page.getByText("info got 21").waitFor();
    await expectToFitAPhone(page);

    expect(await page.content()).not.toContain(apiKey);
    await button(page, "Show key").click();
    expect(await dialog(page).locator("pre").innerText()).toBe(apiKey);
  });

  test("nested loops each get a frame, and routes to one node share an arrow", async () => {
    const run = "() => 1";
    const routes = ["a", "b"].map((name) => ({ name, match: name }));
    const nested = graph(
      {
        route: { type: "router", expression: "@input.kind", routes },
        outer: { type: "loop", count: 2, body: ["before", "inner", "deep", "after"] },
        inner: { type: "loop", count: 2, body: ["deep"] },
        ...{ before: { run }, deep: { run }, after: { run }, last: { run } },
      },
      "start>route route:a>outer route:b>outer route:default>last after>last",
    );
    const { automationId } = await (await connect(shoal.stack)).workflow(nested);
    const page = await signIn(`workflows/${automationId}`);
    await node(page, "last").waitFor();
    const order = await page.locator(".node > span").allTextContents();
    expect(order).toEqual(["start", "route", "outer", "before", "inner", "deep", "after", "last"]);
    expect(await page.locator(".frame").count()).toBe(2);
    expect(await page.locator(".graph text").allTextContents()).toContain("a, b");
    await expectToFitAPhone(page);
  });

  test("an earlier run is drawn with the workflow version that it ran, and its failed node is selected", async () => {
    const workflow = await (await connect(shoal.stack)).workflow(code);
    await workflow.run({ list: [] });
    await workflow.on("update", { code: chain({ only: { run: "() => 1" } }) });
    const page = await signIn(`workflows/${workflow.automationId}`);
    await node(page, "only").waitFor();
    await page.getByRole("table", { name: "Runs" }).getByRole("link").click();
    await node(page, /reject.*Failed/).waitFor();
    expect(await panel(page).innerText()).toContain(MARKUP);
    await expectToFitAPhone(page);
  });
});
