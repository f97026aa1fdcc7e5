import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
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
  tabTo,
} from "../support/console.ts";
import { chain, connect, graph } from "../support/mcp.ts";

const shoal = useShoal();
const signIn = signInTo(shoal, useBrowser());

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

  await link(page, "Triggers").click();
  await button(page, "Show key").waitFor();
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

test("a waiting run shows its link, and is cancelled and resumed", async () => {
  const waiting = graph(
    {
      ask: { type: "wait", timeoutMs: 86_400_000, choices: ["Yes", "No"] },
      pay: { run: "() => 'paid'" },
      note: { run: "() => 1" },
    },
    "start>ask ask:Yes>pay ask:timeout>note",
  );
  const workflow = await (await connect(shoal.stack)).workflow(waiting);
  const { runId } = await workflow.run();
  const page = await signIn(`workflows/${workflow.automationId}?run=${runId}`);
  const url = await link(panel(page), "Open its page").getAttribute("href");
  expect((await page.locator(".graph text").allTextContents()).sort()).toEqual(["Yes", "timeout"]);
  await expectToFitAPhone(page);
  const answer = async () => (await fetch(url, { method: "POST", body: '{"choice": "Yes"}' })).status;

  await confirm(page, "Cancel run", "Cancel run");
  await eventually(() => cells(page, "Runs", "Status")).toEqual(["Cancelled"]);
  expect(await answer()).toBe(409);
  await confirm(page, "Resume run", "Resume");
  await link(panel(page), "Open its page").waitFor();
  expect(await answer()).toBe(200);
  await node(page, /pay.*Complete/).waitFor();
  await eventually(() => button(page, /(Cancel|Resume) run/).count()).toBe(0);
});

test("a complete run shows its failed rounds, and a resume runs only those", async () => {
  const mcp = await connect(shoal.stack);
  const { id: collectionId } = await mcp.call("datastore_create_collection", { name: "Stock" });
  const add = (key) => mcp.call("datastore_create_item", { collectionId, key, sortField: "1", content: {} });
  const run = `async ({ key }) => {
      const { items } = await pf.mcp.callTool("datastore", "datastore_list_items", { collectionId: "${collectionId}", key });
      if (items.length === 0) throw new Error(key + " is missing");
      pf.log.info("found " + key);
    }`;
  const workflow = await mcp.workflow(
    graph(
      {
        each: { type: "for-each", items: ["a", "b"], body: ["find"], continueOnError: true },
        find: { type: "mcp-tool", parameters: { key: "@item" }, run },
        alert: { run: "() => 1" },
        done: { run: "() => 1" },
      },
      "start>each each:error>alert each>done",
    ),
  );
  await add("a");
  const { runId } = await workflow.run();
  const page = await signIn(`workflows/${workflow.automationId}?run=${runId}`);
  await panel(page).getByText("1 round failed, and 1 completed.").waitFor();
  await eventually(() => cells(page, "Runs", "Status")).toEqual(["Complete 1 handled error"]);
  expect(await page.locator(".graph text").allTextContents()).toContain("error");
  await expectToFitAPhone(page);

  await add("b");
  await confirm(page, "Resume run", "Resume");
  await node(page, /find.*2 rounds/).waitFor();
  await eventually(() => cells(page, "Runs", "Status")).toEqual(["Complete"]);
  expect((await workflow.file("stdout.txt")).match(/found ./g)).toEqual(["found a", "found b"]);
});
