import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { chain, connect, startExternalServer } from "../support/mcp.ts";

const shoal = useShoal();
const { api } = shoal;
const keyFor = async (role, collections) =>
  ok(await api.post("/keys", { name: "k", role, collections }), 201).key;

test("a bare tools/call works, needs a key, and keeps every digit", async () => {
  const { id } = await api.newCollection();
  const args = `{"collectionId":"${id}","key":"k","content":9007199254740993}`;
  const body = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"datastore_create_item","arguments":${args}}}`;
  const { text } = await api.post("/mcp", body, { accept: "application/json" });
  expect(text).toMatch(/"structuredContent":\{.*"content":9007199254740993/);
  expectError(await api.as("wrong").post("/mcp", body), 401);
});

test("a tool returns the same error as its route", async () => {
  const { errorFrom } = await connect(shoal.stack);
  const collection = await api.newCollection();
  expect(await errorFrom("datastore_list_items", { collectionId: collection.id, limit: 5000 })).toEqual(
    expectError(await api.get(collection.items({ limit: 5000 })), 400),
  );
  expect((await errorFrom("jobs_enque")).message).toContain("The nearest is jobs_enqueue");
});

test("a read-only key and a key limited to one collection have the same limits as in REST", async () => {
  const [own, other] = [
    await api.newCollection({ name: "shared words" }),
    await api.newCollection({ name: "shared words" }),
  ];
  const workflow = await (await connect(shoal.stack)).workflow();
  const { automationId } = workflow;
  const { id } = await workflow.trigger("api");
  const reader = await connect(shoal.stack, await keyFor("read"));
  const limited = await connect(shoal.stack, await keyFor("admin", [own.id]));

  await reader.call("datastore_list_items", { collectionId: other.id });
  await limited.call("datastore_create_item", { collectionId: own.id, key: "k", content: 1 });
  expect(
    Object.keys(await reader.call("workflow_trigger_api", { action: "read", automationId, id })),
  ).not.toContain("apiKey");
  expect(
    (await limited.call("capabilities_discover", { request: "shared words test" })).resources,
  ).toMatchObject([{ id: own.id }]);
  expect(
    (await limited.client.listTools()).tools.filter(({ name }) => /^(workflow|http)_/.test(name)),
  ).toEqual([]);
  for (const [{ errorFrom }, name, args] of [
    [reader, "datastore_create_item", { collectionId: own.id, key: "k", content: 1 }],
    [reader, "workflow_run", { automationId }],
    [reader, "workflow_trigger_api", { action: "disable", automationId, id }],
    [reader, "workflow_agents", { action: "create", name: "a", instructions: "b" }],
    [reader, "http_request", { url: shoal.stack.url }],
    [limited, "datastore_list_items", { collectionId: other.id }],
    [limited, "match_dedupe", { source: { collectionId: other.id } }],
    [limited, "datastore_create_collection", { name: "x" }],
    [limited, "workflow_read", { automationId }],
    [limited, "http_request", { url: shoal.stack.url }],
    [limited, "crm_anything", {}],
  ]) {
    expect((await errorFrom(name, args)).code, name).toBe("forbidden");
  }
});

test.each([
  ["remove duplicate customers from a messy list", "match_dedupe"],
  ["run this every morning", "workflow_trigger_schedule"],
  ["call an external REST API", "http_request"],
  ["send an email with a report attached", "email_send"],
  ["store an API token", "secrets_set"],
  ["start when an email arrives", "workflow_trigger_email"],
])("for the request %j, discovery ranks %s first", async (request, name) => {
  expect((await (await connect(shoal.stack)).call("capabilities_discover", { request })).tools[0].name).toBe(
    name,
  );
});

describe("a connection", () => {
  const tools = {
    find_contact: {
      description: "Look a person up in the CRM",
      run: ({ name }) => ({ name, phone: "123" }),
    },
  };

  test("is discovered and called like a built-in server, and never shows its headers", async () => {
    const external = await startExternalServer(tools);
    const { id } = ok(
      await api.post("/connections", { name: "crm", url: external.url, headers: external.headers }),
      201,
    );
    expect((await api.get("/connections")).text).not.toContain("first-secret");
    expectError(
      await api.post("/connections", { name: "crm", url: external.url, headers: external.headers }),
      409,
    );
    const { call, workflow } = await connect(shoal.stack);
    expect(await call("capabilities_discover", { request: "find a contact in the CRM" })).toMatchObject({
      tools: expect.arrayContaining([
        expect.objectContaining({ name: "crm_find_contact", serverName: "crm" }),
      ]),
      connections: [{ id, name: "crm" }],
    });
    expect(await call("crm_find_contact", { name: "Ada" })).toEqual({ name: "Ada", phone: "123" });

    const node = {
      type: "mcp-tool",
      serverName: "{{resource.crm}}",
      toolName: "find_contact",
      parameters: { version: "1", name: "Grace" },
    };
    const built = await workflow(chain({ node }, { crm: { type: "connection" } }), {
      bindings: { crm: { id } },
    });
    expect((await built.run()).nodes.node.output.phone).toBe("123");
    expect(external.calls.at(-1)).toEqual(["find_contact", { name: "Grace" }]);

    expect(await call("crm_find_contact", { name: "echo first-secret" })).toMatchObject({
      name: "echo [hidden]",
    });

    external.token = "Bearer second-secret";
    const { message } = (await built.run()).error;
    expect([message.includes("A person must reconnect it"), message.includes("first-secret")]).toEqual([
      true,
      false,
    ]);
    ok(await api.patch(`/connections/${id}`, { headers: { authorization: external.token } }));
    expect((await built.run()).status).toBe("COMPLETE");
    ok(await api.delete("/connections/crm"));
    expect((await built.run()).error.message).toContain("There is no server");
  });

  test("needs an admin, a name that is not reserved, and headers that the server accepts", async () => {
    const { url, headers } = await startExternalServer(tools);
    expectError(await api.as(await keyFor("write")).post("/connections", { name: "a", url, headers }), 403);
    expect(expectError(await api.post("/connections", { name: "datastore", url, headers }), 400).path).toBe(
      "name",
    );
    expect(expectError(await api.post("/connections", { name: "a", url }), 400).path).toBe("headers");
    expect(
      expectError(await api.post("/connections", { name: "a", url, headers: { a: "x\r\nb: y" } }), 400).path,
    ).toBe("headers.a");
  });
});
