import { expect, test } from "vitest";
import { skills } from "../../shared/mcp/skills/all.ts";
import { ok, useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";
import { startModel } from "../support/model.ts";
import { readSentEmail } from "../support/outbox.ts";
import { queueOn } from "../support/queue.ts";
import { startReceiver } from "../support/receiver.ts";

const model = await startModel();
const shoal = useShoal({ env: model.env });
const { api } = shoal;

/** Reads a skill's examples through MCP, exactly as an agent receives them. */
async function examplesOf({ call }, name) {
  const [{ content }] = (await call("capability_details", { items: [name] })).skills;
  return [...content.matchAll(/Inputs: (.*)\n\n```js\n([\s\S]*?)\n```/g)].map(([, inputs, code]) => ({
    inputs: JSON.parse(inputs),
    code,
  }));
}

const linksToFile =
  (type, expected) =>
  async ({ url }) => {
    expect(new URL(url).origin).not.toBe(shoal.stack.url);
    const response = await fetch(url);
    expect(response.headers.get("content-type")).toContain(type);
    expect(await response.text()).toContain(expected);
  };
const equals = (expected) => (output) => expect(output).toEqual(expected);

const checks = {
  "control-flow": [
    equals({ node_discount: 225 }),
    equals([
      { ticket: 0, team: "finance" },
      { ticket: 1, team: "support" },
    ]),
    equals([{ value: 20 }, { value: 40 }, { value: 80 }]),
  ],
  "error-handling": [
    equals("1 of 3 rounds failed. The first was node_each[1]/node_parse: free is not a price"),
  ],
  approvals: [equals({ paid: 120 })],
  "resource-bindings": [equals(["Call Ada"])],
  "agent-communication": [equals({ response: "Refund it.", chatId: expect.any(String) })],
  "sub-workflows": [equals(["Hello, Ada", "Hello, Grace"])],
  "sending-email": [
    async ({ messageId }) =>
      expect((await readSentEmail(shoal.stack, messageId)).attachments).toMatchObject([
        { filename: "notes.txt" },
      ]),
  ],
  "http-endpoints": [equals({ status: 401, body: "The signature is wrong or too old" })],
  "data-formats": [equals('day;total\r\n1.4.2026;"1.234,50\u00a0€"\r\n')],
  "file-operations": [linksToFile("text/csv", `"Ada, Countess",3\r\n'=1+1,-2\r\n`)],
  deduplication: [equals({ created: 2, updated: 0, existing: 0, notes: [] })],
  "html-creation": [linksToFile("text/html", "<td>&#60;b&#62;Ada&#60;/b&#62;</td><td>3</td>")],
  "chart-creation": [linksToFile("image/svg+xml", 'R&#38;D</text><rect x="120" width="200"')],
};

const testedBelow = ["calling-apis", "triggers"];

test.each(skills.map(({ name }) => name).filter((name) => !testedBelow.includes(name)))(
  "the examples of %s work",
  async (name) => {
    const mcp = await connect(shoal.stack);
    model.follows("They should get their money back.", "Refund it.");
    await mcp.call("secrets_set", { name: "partner", value: "signing secret", hosts: [] });
    const greeter = await mcp.workflow(
      chain({ a: { run: "({ name }) => 'Hello, ' + name", parameters: { name: "@input.name" } } }),
    );
    const bindings = {
      notes: { id: (await api.newCollection()).id },
      contacts: (await api.newCollection()).id,
      greeter: { id: greeter.automationId },
      helper: {
        id: (await mcp.call("workflow_agents", { action: "create", name: "Helper", instructions: "Help." }))
          .id,
      },
    };
    const examples = await examplesOf(mcp, name);
    expect(examples).toHaveLength(checks[name].length);
    for (const [index, { code, inputs: payload }] of examples.entries()) {
      const workflow = await mcp.workflow(code, { bindings });
      await checks[name][index]((await workflow.on("invoke", { payload })).output);
    }
  },
);

test("the example of calling-apis works", async () => {
  const pages = { "/hook": { orders: [1, 2], next: "b" }, "/hook?cursor=b": { orders: [3], next: null } };
  const { url } = await startReceiver((response, { path }) =>
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(pages[path])),
  );
  const mcp = await connect(shoal.stack);
  await mcp.call("secrets_set", { name: "shop", value: "shop-token", hosts: ["127.0.0.1"] });
  const [{ code }, ...others] = await examplesOf(mcp, "calling-apis");
  const { output } = await (await mcp.workflow(code)).on("invoke", { payload: { url } });
  expect([output, others]).toEqual([[1, 2, 3], []]);
});

test("the example of the triggers skill works: a schedule claims a job, whose worker dedupes a collection, reports and completes it", async () => {
  const mcp = await connect(shoal.stack);
  const customers = await api.newCollection();
  await customers.createMany(
    ["Acme Ltd.", "Zenith", "ACME Ltd"].map((name, sortField) => ({
      key: "customers",
      sortField,
      content: { name },
    })),
  );
  const [{ code, inputs }, ...others] = await examplesOf(mcp, "triggers");
  expect(others).toEqual([]);
  const worker = await mcp.workflow(code, { bindings: { customers: { id: customers.id } } });
  const { url, apiKey } = await worker.trigger("api", { resourceName: "hook" });

  const queue = await queueOn(shoal);
  const job = await queue.enqueue({ content: inputs.newDataset.content, triggerUrls: { [url]: apiKey } });
  ok(await api.post("/schedules", { collectionId: queue.id, key: "q", cron: "* * * * *" }), 201);
  await shoal.runSchedulerAfter(60_000);

  expect((await queue.read(job)).metadata).toMatchObject({ status: "completed", result: { duplicates: 1 } });
  expect(await worker.file("duplicates.json")).toEqual([
    { first: "Acme Ltd.", second: "ACME Ltd", score: 1 },
  ]);
  expect(await worker.runs()).toMatchObject([{ status: "COMPLETE", startedBy: "api" }]);
});

test("the example of approvals asks about an expense whose amount is missing", async () => {
  const { url } = await startReceiver((response) => response.end());
  const mcp = await connect(shoal.stack);
  const [{ code }] = await examplesOf(mcp, "approvals");
  const workflow = await mcp.workflow(code.replace("https://chat.example/webhook", url));
  expect((await workflow.run({ total: 900 })).nodes).toMatchObject({
    node_ask: { status: "RUNNING" },
    node_pay: { status: "PENDING" },
  });
});
