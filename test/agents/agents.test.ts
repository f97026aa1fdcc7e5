import { describe, expect, test } from "vitest";
import { manageAgents } from "../../shared/agents/operations.ts";
import { builtInTools } from "../../shared/app/built-in-tools.ts";
import { createContext } from "../../shared/app/create-context.ts";
import { perform } from "../../shared/operation/operation.ts";
import { createServices } from "../../shared/storage/services.ts";
import { useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";
import { startModel } from "../support/model.ts";

const model = await startModel();
const shoal = useShoal({ env: model.env });
const { api } = shoal;

async function agentWith(settings) {
  const { call, errorFrom } = await connect(shoal.stack);
  const { agentId } = await call("workflow_agents", {
    action: "create",
    name: "Clerk",
    instructions: "Be brief.",
    ...settings,
  });
  const invokeArgs = (more) => ({ action: "invoke", agentId, message: "Go", ...more });
  return {
    on: (action, more) => call("workflow_agents", { action, agentId, ...more }),
    invoke: (more) => call("workflow_agents", invokeArgs(more)),
    errorFrom: (more) => errorFrom("workflow_agents", invokeArgs(more)),
    /** Invokes the agent in an instance that has different environment variables. */
    invokeWith: (env) =>
      perform(
        createContext(createServices({ ...shoal.stack.env, ...env }), builtInTools),
        { role: "write" },
        manageAgents,
        invokeArgs(),
      ),
  };
}

const lastMessageToModel = () => model.requests.at(-1).messages.at(-1).content;

test("an agent calls a tool and a workflow, and keeps its chat", async () => {
  const collection = await api.newCollection();
  const doubler = await (await connect(shoal.stack)).workflow(
    chain({ a: { run: "({ n }) => 2 * n", parameters: { n: "@input.n" } } }),
  );
  const agent = await agentWith({ servers: ["datastore"], workflows: [doubler.automationId] });
  model.follows(
    ["datastore_create_item", { collectionId: collection.id, key: "k", content: "noted" }],
    [`workflow_${doubler.automationId}`, { payload: { n: 21 } }],
    "It is 42.",
  );
  const { response, chatId } = await agent.invoke({ message: "Double 21" });
  expect([response, JSON.parse(lastMessageToModel()).output]).toEqual(["It is 42.", 42]);
  expect((await collection.page()).items).toMatchObject([{ content: "noted" }]);
  expect(model.requests[0]).toMatchObject({
    model: "scripted",
    max_tokens: 4096,
    path: "/v1/chat/completions",
    headers: { authorization: "Bearer model-secret" },
  });

  await agent.on("update", { instructions: "Be kind." });
  model.follows("You said 21.");
  await agent.invoke({ message: "What did I say?", chatId });
  expect(
    model.requests[0].messages.map(({ role, content }) => (role === "tool" || !content ? role : content)),
  ).toEqual([
    "Be kind.",
    "Double 21",
    "assistant",
    "tool",
    "assistant",
    "tool",
    "It is 42.",
    "What did I say?",
  ]);
  await agent.invoke();
  expect(model.requests[1].messages).toHaveLength(2);
  expect((await (await agentWith()).errorFrom({ chatId })).code).toBe("not_found");
});

test("an agent cannot call a tool that is not listed for it", async () => {
  const collection = await api.newCollection();
  const agent = await agentWith({ servers: ["datastore_search"] });
  model.follows(["datastore_delete_collection", { collectionId: collection.id }], "I cannot.");
  expect((await agent.invoke()).response).toBe("I cannot.");
  expect(model.requests[0].tools.map((tool) => tool.function.name)).toEqual(["datastore_search"]);
  expect(lastMessageToModel()).toContain("unavailable tool");
  await collection.create();
  const { errorFrom } = await connect(shoal.stack);
  for (const server of ["workflows", "workflow_create"]) {
    expect(
      (
        await errorFrom("workflow_agents", {
          action: "create",
          name: "a",
          instructions: "b",
          servers: [server],
        })
      ).path,
    ).toBe("servers");
  }
});

test("an agent stops at its step limit", async () => {
  const agent = await agentWith({ servers: ["datastore"], maxSteps: 3 });
  model.follows(["datastore_list_collections", {}]);
  expect((await agent.errorFrom()).message).toContain("limit of 3 steps");
  expect(model.requests).toHaveLength(3);
});

test("a response that does not match outputSchema is sent back for correction, and is an error at the step limit", async () => {
  const outputSchema = { properties: { urgent: { type: "boolean", default: false } }, required: ["urgent"] };
  const agent = await agentWith({ outputSchema, maxSteps: 3 });
  model.follows("Yes!", '{"urgent": "very"}', '```json\n{"urgent": true}\n```');
  expect((await agent.invoke()).response).toEqual({ urgent: true });
  expect(lastMessageToModel()).toContain("response/urgent must be boolean");
  model.follows("{}");
  expect((await agent.errorFrom()).message).toContain(
    "did not match outputSchema: response must have required property 'urgent'",
  );
});

test("an outputSchema is rejected if it has an unknown keyword, or is passed to invoke", async () => {
  const { errorFrom } = await connect(shoal.stack);
  const createArgs = { action: "create", name: "a", instructions: "b", outputSchema: { name: "string" } };
  expect((await errorFrom("workflow_agents", createArgs)).message).toContain('unknown keyword: "name"');
  expect((await (await agentWith()).errorFrom({ outputSchema: {} })).path).toBe("outputSchema");
});

describe("a model provider", () => {
  const respondWith = (status, body) => (response) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));

  test("that returns an error has its reason reported, with the API key hidden", async () => {
    model.follows(respondWith(401, { error: { message: "Bad key model-secret" } }));
    expect((await (await agentWith()).errorFrom()).message).toBe(
      "The model returned HTTP 401: Bad key [hidden]",
    );
    model.follows(respondWith(400, { detail: "context too long" }));
    expect((await (await agentWith()).errorFrom()).message).toContain("context too long");
  });

  test("that never responds times out", async () => {
    model.follows(() => {});
    await expect((await agentWith()).invokeWith({ SHOAL_AGENT_SECONDS: "1" })).rejects.toThrow(
      "The model did not finish within 1 s",
    );
  });

  test("that is not configured gives an error that says how to configure one", async () => {
    await expect((await agentWith()).invokeWith({ SHOAL_MODEL: undefined })).rejects.toThrow(
      /-c model=.*SHOAL_MODEL_URL/,
    );
  });

  test("can be Bedrock, called with the function's own credentials", async () => {
    const usage = { inputTokens: 1, outputTokens: 1, totalTokens: 2 };
    model.follows(
      respondWith(200, {
        output: { message: { role: "assistant", content: [{ text: "Hello" }] } },
        stopReason: "end_turn",
        usage,
      }),
    );
    const env = {
      SHOAL_MODEL: "us.vendor.model-v1",
      SHOAL_MODEL_URL: undefined,
      AWS_ENDPOINT_URL_BEDROCK_RUNTIME: model.url,
    };
    expect((await (await agentWith()).invokeWith(env)).response).toBe("Hello");
    expect(model.requests).toMatchObject([
      {
        path: "/model/us.vendor.model-v1/converse",
        inferenceConfig: { maxTokens: 4096 },
        headers: { authorization: expect.stringMatching(/Credential=local\/\d+\/us-east-1\/bedrock/) },
      },
    ]);
  });
});
