import { describe, expect, test } from "vitest";
import { ok, useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import {
  button,
  cells,
  confirm,
  dialog,
  eventually,
  expectToFitAPhone,
  field,
  link,
  MARKUP,
  signInTo,
  waitForNotice,
} from "../support/console.ts";
import { chain, connect, startExternalServer } from "../support/mcp.ts";

const shoal = useShoal();
const signIn = signInTo(shoal, useBrowser());

const returning = (text, more) => chain({ greet: { run: `() => ${JSON.stringify(text)}`, ...more } });
const editor = (page) => page.getByRole("textbox", { name: /^Code/ });
const tab = (page, name) => link(page.getByRole("navigation", { name: "Workflow" }), name).click();
const closed = (page) => page.locator("dialog").waitFor({ state: "detached" });

async function replaceCode(page, code) {
  await editor(page).click();
  await page.keyboard.press("ControlOrMeta+a");
  // Typing over coloured text makes Chromium itself try an inline style, which the policy blocks and reports.
  await page.keyboard.press("Backspace");
  await page.keyboard.insertText(code);
}

async function fillIn(page, values) {
  for (const [label, value] of Object.entries(values)) {
    const control = field(dialog(page), label);
    if (await control.evaluate(({ tagName }) => tagName === "SELECT"))
      await control.selectOption({ label: value });
    else await control.fill(value);
  }
}

async function submit(page, openLabel, values) {
  await button(page, openLabel).click();
  await fillIn(page, values);
  await dialog(page).locator("[type=submit]").click();
  await closed(page);
}

describe("code", () => {
  test("a workflow is created, and its code is saved only when it is valid, with warnings for likely mistakes", async () => {
    const page = await signIn("workflows");
    await submit(page, "New workflow", { Name: MARKUP });
    await editor(page).getByText("WORKFLOW_NODES").first().waitFor();
    const workflow = (await connect(shoal.stack)).open(page.url().split("/").at(-2));

    await replaceCode(page, returning("hi", { parameters: { a: "@node_missing" } }));
    await button(page, "Save").click();
    await page.getByRole("alert").getByText("@node_missing").waitFor();
    expect((await workflow.on("read")).version).toBe(1);
    await expectToFitAPhone(page);

    const code = returning(`é 👋 ${MARKUP}`, { retrys: 2 });
    await replaceCode(page, code);
    await field(page, "What changed (optional)").fill("Say hello");
    await button(page, "Save").click();
    await page.getByText("The nearest is retries").waitFor();
    expect(await workflow.on("read")).toMatchObject({ version: 2, code, changeDescription: "Say hello" });

    await replaceCode(page, returning("again"));
    await button(page, "Save").click();
    await waitForNotice(page, "Saved as version 3");
    expect(await page.locator(".note, .problem").count()).toBe(0);
  });

  test("unsaved edits survive a visit to another page, and replace someone else's save only when asked", async () => {
    const workflow = await (await connect(shoal.stack)).workflow(returning("first"));
    const page = await signIn(`workflows/${workflow.automationId}/code`);
    await replaceCode(page, returning("mine"));
    await tab(page, "Triggers");
    await button(page, "Start a run").click();
    await dialog(page).getByText("Your edits to the code are not saved").waitFor();
    await page.keyboard.press("Escape");
    await tab(page, "Code");
    await editor(page).getByText("mine").waitFor();

    await workflow.on("update", { code: returning("theirs") });
    await button(page, "Save").click();
    await page.getByText("Someone else has saved version 3").waitFor();
    expect((await workflow.on("read")).code).toBe(returning("theirs"));
    await expectToFitAPhone(page);
    await button(page, "Save over version 3").click();
    await waitForNotice(page, "Saved as version 4");
    expect((await workflow.on("read")).code).toBe(returning("mine"));

    await replaceCode(page, "oops");
    await confirm(page, "Discard my edits", "Discard");
    await editor(page).getByText("mine").waitFor();
  });

  test("a version shows what it changed, and is restored as a new version", async () => {
    const workflow = await (await connect(shoal.stack)).workflow(returning("old text"));
    await workflow.on("update", { code: returning("new text"), changeDescription: MARKUP });
    const page = await signIn(`workflows/${workflow.automationId}/versions`);
    await eventually(() => cells(page, "Versions", "Change")).toEqual([MARKUP, "", ""]);
    expect(await page.locator(".cm-deletedChunk").innerText()).toContain("old text");
    expect(await page.locator(".cm-changedLine").innerText()).toContain("new text");
    await expectToFitAPhone(page);

    await link(page, "Version 2").click();
    await confirm(page, "Restore", "Restore");
    await page.getByRole("heading", { name: "Version 4" }).waitFor();
    expect(await workflow.on("read")).toMatchObject({ version: 4, code: returning("old text") });
  });
});

test("triggers of each kind are created, edited, disabled and deleted", async () => {
  const external = await startExternalServer({ list_orders: { run: () => [{ number: 1 }] } });
  ok(
    await shoal.api.post("/connections", { name: "shop", url: external.url, headers: external.headers }),
    201,
  );
  const workflow = await (await connect(shoal.stack)).workflow();
  const stored = async () =>
    (await workflow.on("trigger_list_all")).items.map(({ nextRunAt: _at, ...trigger }) => trigger);
  const page = await signIn(`workflows/${workflow.automationId}/triggers`);

  await button(page, "New trigger").click();
  await fillIn(page, {
    Name: "Daily",
    "Cron expression": "every day",
    "Time zone": "Europe/Berlin",
    Inputs: '{"a": 1}',
  });
  await button(page, "Create").click();
  await dialog(page).getByRole("alert").getByText("cron").waitFor();
  await fillIn(page, { "Cron expression": "0 7 * * *" });
  await button(page, "Create").click();
  await closed(page);
  for (const values of [
    {
      Name: "Hook",
      Type: "API request",
      "The response": "The last node's status and body",
      "Maximum requests a minute": "5",
    },
    { Name: "Lead", Type: "Form", Fields: '{"size": {"type": "select", "options": ["S", "M"]}}' },
    { Name: "Inbox", Type: "Email", "Approved domains": "example.com, example.org" },
    { Name: "Push", Type: "Application event", "Signing secret": "a-signing-secret", Events: "push" },
    {
      Name: "Orders",
      Type: "Application event",
      Source: "Poll a connection's tool",
      Connection: "shop",
      Tool: "list_orders",
      "Field that identifies a record": "number",
    },
  ])
    await submit(page, "New trigger", values);
  const created = await stored();
  expect(created).toMatchObject([
    { type: "schedule", cron: "0 7 * * *", tz: "Europe/Berlin", inputs: { a: 1 } },
    { type: "api", input: "json", reply: "output", requireApiKey: true, maxPerMinute: 5 },
    { type: "interface", inputSchema: { size: { options: ["S", "M"] } } },
    { type: "email", approvedDomains: ["example.com", "example.org"] },
    { appService: "github", appConfig: { events: ["push"] } },
    { appService: "poll", appConfig: { connection: "shop", tool: "list_orders", idField: "number" } },
  ]);
  await button(page, "Edit Orders").waitFor();
  await expectToFitAPhone(page);

  for (const { name } of created)
    await submit(page, `Edit ${name}`, {
      Name: `${name} 2`,
      ...(name === "Orders" && { Connection: "shop" }),
    });
  expect(await stored()).toEqual(created.map((trigger) => ({ ...trigger, name: `${trigger.name} 2` })));

  await button(page, "Disable Daily 2").click();
  await button(page, "Enable Daily 2").waitFor();
  await confirm(page, "Delete Hook 2", "Delete");
  await closed(page);
  expect((await stored()).map(({ enabled }) => enabled)).toEqual([false, true, true, true, true]);
});

test("resources are bound by name, and a binding to something deleted is shown and left alone", async () => {
  const mcp = await connect(shoal.stack);
  const [leads, gone] = [
    await mcp.call("datastore_create_collection", { name: "Leads" }),
    await mcp.call("datastore_create_collection", { name: "Gone" }),
  ];
  const types = {
    leads: "collection",
    old: "collection",
    hook: "trigger",
    helper: "agent",
    crm: "connection",
    child: "workflow",
  };
  const resources = Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type }]));
  const workflow = await mcp.workflow(chain({}, resources), { bindings: { old: { id: gone.id } } });
  const hook = await workflow.trigger("api");
  await workflow.on("update", { bindings: { hook: { id: hook.id } } });
  await mcp.call("datastore_delete_collection", { collectionId: gone.id });

  const page = await signIn(`workflows/${workflow.automationId}/bindings`);
  await field(page, "leads").selectOption({ label: "Leads" });
  await field(page, "hook").selectOption({ label: "Not bound" });
  expect(await field(page, "old").locator(":checked").innerText()).toBe(`Not in the list: ${gone.id}`);
  await button(page, "Save").click();
  await waitForNotice(page, "Bindings saved");
  expect((await workflow.on("read")).bindings).toEqual({ leads: { id: leads.id }, old: { id: gone.id } });
  await expectToFitAPhone(page);
});

test("the settings choose a workflow for failures, and a delete cancels the runs", async () => {
  const mcp = await connect(shoal.stack);
  const alerts = await mcp.workflow(chain(), { name: "Alerts" });
  const description = "Two\nlines";
  const workflow = await mcp.workflow(chain({ pause: { type: "delay", ms: 86_400_000 } }), { description });
  const { runId } = await workflow.run();
  const page = await signIn(`workflows/${workflow.automationId}/settings`);
  await field(page, "Name").fill("Renamed");
  await field(page, "When a run fails, start").selectOption({ label: "Alerts" });
  await button(page, "Save").click();
  await page.getByRole("heading", { name: "Renamed" }).waitFor();
  expect(await workflow.on("read")).toMatchObject({
    onFailure: alerts.automationId,
    description,
    version: 2,
  });
  await expectToFitAPhone(page);

  await confirm(page, "Delete workflow", "Delete");
  await waitForNotice(page, "Workflow deleted");
  expect((await workflow.on("run_status", { runId })).status).toBe("CANCELLED");
});

test("a connection is added, reconnected and deleted, and its headers are never shown", async () => {
  const external = await startExternalServer({ find: { run: () => 1 } });
  const page = await signIn("connections");
  await button(page, "New connection").click();
  await fillIn(page, { Name: "crm", URL: `${external.url}?key=abc`, Headers: external.token });
  await button(page, "Connect").click();
  await dialog(page).getByText("Line 1 of the headers must have the form Name: value").waitFor();
  await fillIn(page, { Headers: `Authorization: ${external.token}\n` });
  await expectToFitAPhone(page);
  await button(page, "Connect").click();
  await waitForNotice(page, "Connected, with 1 tool");
  await submit(page, "Reconnect crm", {});

  external.token = "Bearer second-secret";
  await confirm(page, "Reconnect crm", "Connect");
  await dialog(page).getByRole("alert").waitFor();
  await fillIn(page, { "New headers": `Authorization: ${external.token}` });
  await button(page, "Connect").click();
  await closed(page);
  expect(await (await connect(shoal.stack)).call("crm_find")).toBeDefined();
  expect(await page.content()).not.toMatch(/-secret|key=abc/);
  await expectToFitAPhone(page);

  await confirm(page, "Delete crm", "Delete");
  await waitForNotice(page, "Connection deleted");
  expect((await shoal.api.get("/connections/crm")).status).toBe(404);
});

test("a secret is stored, replaced only on purpose, and deleted, and its value is never shown", async () => {
  const stored = async () => ok(await shoal.api.get("/secrets")).items;
  const page = await signIn("secrets");
  await submit(page, "New secret", {
    Name: "billing",
    Value: "first-value",
    Hosts: "API.example.com, *.example.org",
    Description: MARKUP,
  });
  await eventually(() => cells(page, "Secrets", "Hosts")).toEqual(["api.example.com, *.example.org"]);
  await expectToFitAPhone(page);

  await button(page, "New secret").click();
  await fillIn(page, { Name: "billing", Value: "other-value" });
  await button(page, "Save").click();
  await dialog(page).getByText("There is already a secret named billing").waitFor();
  await page.keyboard.press("Escape");
  await submit(page, "Replace billing", { Value: "second-value", Hosts: "example.net" });
  expect(await stored()).toMatchObject([{ name: "billing", hosts: ["example.net"], description: MARKUP }]);
  expect(await page.content()).not.toContain("-value");

  await confirm(page, "Delete billing", "Delete");
  await page.getByText("No secrets yet").waitFor();
  expect(await stored()).toEqual([]);
});

test("a read key sees the pages, with nothing that changes them", async () => {
  const workflow = await (await connect(shoal.stack)).workflow(
    chain({ pause: { type: "wait", timeoutMs: 86_400_000 } }, { leads: { type: "collection" } }),
  );
  await workflow.trigger("api");
  const { runId } = await workflow.run();
  const { key } = ok(await shoal.api.post("/keys", { name: "reader", role: "read" }), 201);
  const page = await signIn(`workflows/${workflow.automationId}?run=${runId}`, key);
  const controls = () => page.locator("main").locator("button:not(.node), select:enabled, a[target]").count();
  await page.getByRole("region", { name: "Graph" }).waitFor();
  expect(await controls()).toBe(0);
  for (const [name, content] of [
    ["Triggers", page.getByRole("table")],
    ["Bindings", field(page, "leads")],
    ["Versions", editor(page)],
    ["Code", page.getByRole("textbox", { name: "Code", exact: true })],
  ]) {
    await tab(page, name);
    await content.waitFor();
    expect(await controls(), name).toBe(0);
  }
  await editor(page).click();
  await page.keyboard.type("oops");
  expect(await editor(page).innerText()).not.toContain("oops");
  for (const name of ["Connections", "Secrets"]) {
    await link(page, name).click();
    await page.getByRole("heading", { name }).waitFor();
    expect(await controls(), name).toBe(0);
  }
});
