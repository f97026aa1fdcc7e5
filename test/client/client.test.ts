import { createServer } from "node:http";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { routes } from "../../shared/app/routes.ts";
import { createClient, dedupe, reconcile, verifyWebhook } from "../../shared/index.ts";
import { useShoal } from "../support/api.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();

async function start(settings) {
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  return { client, collectionId: (await client.createCollection({ name: "test", ...settings })).id };
}

test("has a method for every route, and throws the API's errors with their code and path", async () => {
  const { client, collectionId } = await start();
  expect(
    routes.map(({ operationId, operation }) => operationId ?? operation.name).filter((name) => !client[name]),
  ).toEqual([]);
  const keys = { collectionId, key: "a/b?c#d&e=+", sortField: "%2F" };
  const { itemId } = await client.createItem({ ...keys, content: { a: 1 } });
  await expect(client.patchItemByKeys({ ...keys, content: {}, expectedVersion: 2 })).rejects.toMatchObject({
    name: "ShoalError",
    code: "conflict",
    path: "expectedVersion",
    retryAfterSeconds: 0,
  });
  await expect(client.deleteItems({ ...keys, itemId: "" })).rejects.toThrow("itemId is required");
  expect(await client.deleteItems({ collectionId, itemId, triggerChanges: false })).toEqual({ deleted: 1 });
  await expect(client.callTool("workflow_read", { automationId: "x" })).rejects.toMatchObject({
    code: "not_found",
  });
});

test("a list is one page when awaited, and all of them in a loop", async () => {
  const { client, collectionId } = await start();
  const items = [1, 2, 3, 4, 5, 6].map((n) => ({
    key: "k",
    content: "word",
    metadata: { n, tag: n === 6 ? "x" : null },
  }));
  await client.createItems({ collectionId, items });
  const query = { collectionId, key: "k", metadata: { n: { gt: 1 }, tag: null }, limit: 3 };
  expect((await client.listItems(query)).items).toHaveLength(3);
  expect((await Array.fromAsync(client.listItems(query))).map(({ metadata }) => metadata.n)).toEqual([
    2, 3, 4, 5,
  ]);
  expect((await client.searchItems({ ...query, q: "word", limit: 9 })).results).toHaveLength(4);
  expect(await client.searchItems({ collectionId, q: "word", limit: 1, compiled: true })).toMatch(
    /^ID: .*\nContent: word\n\n$/,
  );
});

test.each([
  ["a GET", 503, "listKeys", 2],
  ["a GET", 500, "listKeys", 2],
  ["a read-only POST", 503, "queryItems", 2],
  ["a write", 503, "createItem", 1],
  ["a write", 429, "createItem", 2],
  ["a write", 0, "createItem", 1],
  ["a completion", 0, "completeJob", 2],
])("%s that gets status %i is retried only if that is safe", async (_what, status, method, expected) => {
  let requests = 0;
  const server = createServer((_request, response) => {
    if (++requests === 1 && status === 0) return response.destroy();
    response.writeHead(requests === 1 ? status : 200, { "content-type": "application/json" }).end("{}");
  });
  onTestFinished(() => closeServer(server));
  const client = createClient({ url: await listenOnLoopback(server, 0), apiKey: "k" });
  const [{ status: outcome }] = await Promise.allSettled([client[method]({ itemId: "i" })]);
  expect([requests, outcome]).toEqual([expected, expected === 2 ? "fulfilled" : "rejected"]);
});

test.each([
  ["workflow_run_status", 503, 2],
  ["workflow_run_status", 200, 2],
  ["workflow_run", 503, 1],
  ["workflow_run", 200, 1],
  ["workflow_agents", 503, 1],
])(
  "the tool %s, after an error with status %i, is retried only if it is read-only",
  async (tool, status, expected) => {
    let requests = 0;
    const toolError = {
      isError: true,
      structuredContent: { error: { code: "unavailable", message: "Later" } },
    };
    const server = createServer((_request, response) => {
      response
        .writeHead(++requests === 1 ? status : 200, { "content-type": "application/json" })
        .end(JSON.stringify({ result: requests === 1 ? toolError : { structuredContent: {} } }));
    });
    onTestFinished(() => closeServer(server));
    const client = createClient({ url: await listenOnLoopback(server, 0), apiKey: "k" });
    const [{ status: outcome }] = await Promise.allSettled([client.callTool(tool)]);
    expect([requests, outcome]).toEqual([expected, expected === 2 ? "fulfilled" : "rejected"]);
  },
);

/** Returns a client of a server that gives every request the same response. */
async function clientOfGateway(status, body, headers) {
  const server = createServer((_request, response) => {
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(body);
  });
  onTestFinished(() => closeServer(server));
  return createClient({ url: await listenOnLoopback(server, 0), apiKey: "k" });
}

test.each([
  [403, '{"message":"Forbidden"}', { code: "forbidden", message: expect.stringContaining(": Forbidden") }],
  [401, "<html>", { code: "unauthorized" }],
  [404, '{"message":"Not Found"}', { code: "invalid_request" }],
  [200, "<html>", { code: "invalid_request" }],
  [500, '{"message":"Internal Server Error"}', { code: "internal_error" }],
  [504, "", { code: "unavailable" }],
  [403, '{"error":{"code":403,"message":"Blocked"}}', { code: "forbidden" }],
  [
    500,
    '{"error":{"code":"internal_error","message":"Bug","requestId":"own"}}',
    { code: "internal_error", message: "Bug", requestId: "own" },
  ],
])("status %i with the body %s keeps its meaning and its request id", async (status, body, expected) => {
  const client = await clientOfGateway(status, body, { "apigw-requestid": "gateway" });
  await expect(client.createItem({})).rejects.toMatchObject({ requestId: "gateway", ...expected });
});

test.each([
  [403, "forbidden", 0],
  [500, "internal_error", 2],
])("a worker that keeps getting status %i stops with %s", async (status, code, tolerated) => {
  const onError = vi.fn();
  const client = await clientOfGateway(status, "{}");
  await expect(
    client.work({ collectionId: "c", key: "q" }, () => {}, { onError }).done,
  ).rejects.toMatchObject({
    code,
  });
  expect(onError).toHaveBeenCalledTimes(tolerated);
});

test.each([
  ["a route", 429, "{}", (client, options) => client.listKeys({}, options)],
  [
    "a tool",
    200,
    '{"result":{"isError":true,"structuredContent":{"error":{"code":"throttled","message":"Later"}}}}',
    (client, options) => client.callTool("workflow_list", {}, options),
  ],
  ["a match job", 200, '{"status":"running"}', (client, options) => client.waitForMatchJob("j", options)],
])("an abort ends the wait between two requests for %s", async (_what, status, body, call) => {
  const client = createClient({ url: shoal.stack.url, apiKey: "k" });
  const controller = new AbortController();
  vi.stubGlobal(
    "fetch",
    async () => new Response(body, { status, headers: { "content-type": "text/json" } }),
  );
  // The wait's timer never fires, so only the abort can end it.
  const realSetTimeout = setTimeout;
  const timers = vi.spyOn(globalThis, "setTimeout").mockImplementation((...args) => {
    if (!new Error().stack.includes("client/connection.ts")) return realSetTimeout(...args);
    timers.mockRestore();
    queueMicrotask(() => controller.abort("stopped"));
  });
  onTestFinished(() => vi.unstubAllGlobals());
  await expect(call(client, { signal: controller.signal })).rejects.toBe("stopped");
});

test("dedupe and reconcile upload a large list automatically, and return what the library returns", async () => {
  const { client } = await start();
  const edgeCases = [null, "", " padded ", "padded", 'two\nlines, "quoted"', 'two\nlines "quoted"', 1250];
  const rows = [
    ...edgeCases,
    ...Array.from({ length: 4000 }, (_, n) =>
      `${(n % 3990) ** 3} ${"é".repeat(400)}`.slice(0, n % 2 ? 500 : 8).padEnd(800),
    ),
  ];
  const config = { similarity_threshold: 0.99, output_format: "row_annotations" };
  const statuses = new Set();
  expect(await client.dedupe(rows, config, { onStatus: ({ status }) => statuses.add(status) })).toEqual(
    await dedupe(rows, config),
  );
  expect(statuses).toContain("completed");
  expect(await client.reconcile(edgeCases, rows)).toEqual(await reconcile(edgeCases, rows));
  expect(await client.dedupe(edgeCases)).toEqual(await dedupe(edgeCases));
});

test("verifyWebhook accepts Shoal's webhook, and rejects a changed or parsed body", async () => {
  const receiver = await startReceiver();
  const { client, collectionId } = await start({ triggerUrls: { [receiver.url]: "" } });
  await client.createItem({ collectionId, key: "k", content: "é" });
  await shoal.settled();
  const { secret } = await client.getSigningSecret({ collectionId });
  const [{ text, headers, body }] = receiver.calls;
  expect(verifyWebhook(secret, Buffer.from(text), headers).newDataset.content).toBe("é");
  expect(verifyWebhook(secret, text, new Headers(headers))).toEqual(body);
  expect(() => verifyWebhook(secret, `${text} `, headers)).toThrow("not from Shoal");
  expect(() => verifyWebhook(secret, body, headers)).toThrow("as it was sent");
});

describe("work", () => {
  async function createQueue(...contents) {
    const { client, collectionId } = await start();
    const queue = { collectionId, key: "q" };
    for (const content of contents) await client.enqueueJob({ ...queue, content });
    const errors = [];
    const work = (handler, options) =>
      client.work(queue, handler, { onError: (error) => errors.push(error), ...options });
    return {
      client,
      queue,
      errors,
      work,
      jobs: async () => (await client.listItems(queue)).items.map(({ metadata }) => metadata),
    };
  }

  test("completes and fails jobs, within its concurrency limit", async () => {
    const { work, jobs, errors } = await createQueue("ok", "again", "never", "huge", "ok");
    let [running, maxRunning] = [0, 0];
    const worker = work(
      async ({ content }) => {
        maxRunning = Math.max(maxRunning, ++running);
        await expect.poll(() => maxRunning).toBe(2);
        running--;
        if (content === "again" || content === "never")
          throw Object.assign(new Error(content), { retry: content === "again" });
        return content === "huge" ? "x".repeat(400_000) : 1;
      },
      { concurrency: 2 },
    );
    await expect
      .poll(jobs, { timeout: 20_000 })
      .toMatchObject([
        { status: "completed", result: 1 },
        { status: "not_started", error: "again" },
        { status: "failed", error: "never" },
        { status: "failed", error: expect.stringContaining("350 KB") },
        { status: "completed" },
      ]);
    await worker.stop();
    expect([maxRunning, errors.length]).toEqual([2, 3]);
  });

  test("sends heartbeats, and when stopped finishes the current job and claims no other", async () => {
    const { work, jobs } = await createQueue(1, 2);
    const release = Promise.withResolvers();
    const worker = work(
      (_job, { progress }) => {
        progress("half");
        return release.promise;
      },
      { leaseSeconds: 1 },
    );
    await expect.poll(async () => (await jobs())[0].progress, { timeout: 20_000 }).toBe("half");
    const stopping = worker.stop();
    release.resolve("done");
    await stopping;
    expect(await jobs()).toMatchObject([{ status: "completed", result: "done" }, { status: "not_started" }]);
  });

  test("records any thrown value as text, and lets a handler stop the worker", async () => {
    const thrown = [new Error(), { code: 7 }, "text", undefined];
    const { work, jobs } = await createQueue(0, 1, 2, 3, 4);
    await work(({ content }, { stop }) => {
      if (content === 3) stop();
      throw thrown[content];
    }).done;
    expect((await jobs()).map(({ error }) => error)).toEqual([
      "Error",
      '{"code":7}',
      "text",
      "undefined",
      undefined,
    ]);
  });

  test.each([false, true])(
    "reports a failure again when the response is lost (received: %s)",
    async (wasReceived) => {
      const { work, jobs, errors } = await createQueue(1);
      const realFetch = fetch;
      let reports = 0;
      vi.stubGlobal("fetch", async (url, init) => {
        if (!String(url).includes("/fail") || ++reports > 1) return realFetch(url, init);
        if (wasReceived) await realFetch(url, init);
        return new Response("", { status: 503 });
      });
      onTestFinished(() => vi.unstubAllGlobals());
      await work((_job, { stop }) => {
        stop();
        throw new Error("broken");
      }).done;
      expect([await jobs(), errors]).toMatchObject([
        [{ status: "not_started", error: "broken" }],
        [{ message: "broken" }],
      ]);
    },
  );

  test("aborts the handler's signal when its job is cancelled", async () => {
    const { client, queue, work, jobs } = await createQueue(1);
    const aborted = Promise.withResolvers();
    const worker = work(
      async ({ itemId }, { signal }) => {
        signal.onabort = aborted.resolve;
        await client.cancelJob({ collectionId: queue.collectionId, itemId });
        await aborted.promise;
      },
      { leaseSeconds: 1 },
    );
    await aborted.promise;
    await worker.stop();
    expect(await jobs()).toMatchObject([{ status: "cancelled" }]);
  });

  test("stops with the error when its API key is rejected", async () => {
    const worker = createClient({ url: shoal.stack.url, apiKey: "wrong" }).work(
      { collectionId: "c", key: "q" },
      () => {},
    );
    await expect(worker.done).rejects.toMatchObject({ code: "unauthorized" });
  });
});
