import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { installExample, setConstants } from "../support/examples.ts";
import { connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const newCollection = async (name) =>
  (await (await connect(shoal.stack)).call("datastore_create_collection", { name })).id;

test("queue-worker completes or fails each job that is claimed", async () => {
  const server = await startReceiver((response, { body }) => response.writeHead(body.status).end());
  const collectionId = await newCollection("jobs");
  const { mcp, trigger } = await installExample(shoal.stack, "queue-worker");
  const { url, apiKey } = await trigger("api");
  const queue = { collectionId, key: "exports" };
  for (const status of [200, 503]) {
    const content = { url: server.url, payload: { status } };
    const job = {
      ...queue,
      sortField: String(status),
      content,
      maxAttempts: 1,
      triggerUrls: { [url]: apiKey },
    };
    await mcp.call("jobs_enqueue", job);
  }
  await mcp.call("jobs_claim", { ...queue, workerId: "test", limit: 2 });
  await shoal.settled();
  const { items } = await mcp.call("datastore_list_items", queue);
  expect(Object.fromEntries(items.map(({ sortField, metadata }) => [sortField, metadata]))).toMatchObject({
    200: { status: "completed", result: { status: 200 } },
    503: { status: "failed", error: expect.stringContaining("responded with 503") },
  });
  expect(server.calls).toHaveLength(2);
});

test("expense-approval asks a manager only about large expenses, and stores each decision", async () => {
  const chat = await startReceiver();
  const expenses = await newCollection("expenses");
  const example = await installExample(shoal.stack, "expense-approval", { expenses });
  await setConstants(example, { CHAT_URL: chat.url });
  for (const amount of [500, 501, 502, 503])
    await example.run({ id: String(amount), employee: "Ada", amount });
  const links = chat.calls.map(({ body }) => body.text.split(" ").at(-1));
  expect([links.length, await (await fetch(links[2])).text()]).toEqual([3, expect.stringContaining("Ada")]);
  for (const [index, choice] of ["Approve", "Reject"].entries())
    await fetch(links[index], { method: "POST", body: new URLSearchParams({ choice, comment: "Seen" }) });
  await shoal.settled();
  await shoal.runSchedulerAfter(3 * 86_400_000 + 60_000);
  const { items } = await example.mcp.call("datastore_list_items", { collectionId: expenses });
  expect(
    items.map(({ content: { amount, decision, comment } }) => [amount, decision, comment]).sort(),
  ).toEqual([
    [500, "approved", undefined],
    [501, "approved", "Seen"],
    [502, "rejected", "Seen"],
    [503, "expired", undefined],
  ]);
});

test("send-invoices alerts about a failed invoice, sends only that one again, and can be cancelled", async () => {
  let respond = (response, id) => response.writeHead(id === "B" ? 500 : 200).end();
  const api = await startReceiver((response, { body }) => respond(response, body.id));
  const chat = await startReceiver();
  const sent = () => api.calls.map(({ body }) => body.id).join("");
  const example = await installExample(shoal.stack, "send-invoices");
  await setConstants(example, { API_URL: api.url, CHAT_URL: chat.url });
  const invoices = [{ id: "A" }, { id: "B" }, { id: "C" }];

  const { runId, nodes } = await example.run({ invoices });
  expect(nodes.node_count.output).toEqual({ sent: 2, failed: 1 });
  respond = (response) => response.end();
  expect((await example.on("resume", { runId })).nodes.node_count.output).toEqual({ sent: 3, failed: 0 });
  expect(sent()).toBe("ABCB");
  expect(chat.calls.map(({ body }) => body.text)).toEqual([
    expect.stringContaining("Invoice B got the status 500"),
  ]);

  const held = Promise.withResolvers();
  respond = held.resolve;
  const second = await example.run({ invoices }, { maxWaitMs: 0 });
  const response = await held.promise;
  await example.on("cancel", { runId: second.runId });
  response.end();
  await shoal.settled();
  expect([(await example.ended(second.runId)).status, sent()]).toEqual(["CANCELLED", "ABCBA"]);
});
