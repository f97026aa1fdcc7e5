import { afterAll, beforeAll, beforeEach, expect, vi } from "vitest";
import { createDynamoDbTap } from "./dynamodb-tap.ts";
import { startStack } from "./stack.ts";

/** An HTTP client for tests. It sends a string, bytes or a form unchanged, and any other body as JSON. */
export function clientFor(target) {
  const send = async (method, path, body, headers = {}) => {
    const { url, key } = target();
    const isRaw =
      body === undefined ||
      typeof body === "string" ||
      body instanceof Uint8Array ||
      body instanceof FormData;
    const response = await fetch(url + path, {
      method,
      headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
      body: isRaw ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  };
  const client = {
    send,
    get: (path, headers) => send("GET", path, undefined, headers),
    post: (path, body, headers) => send("POST", path, body, headers),
    put: (path, body, headers) => send("PUT", path, body, headers),
    patch: (path, body, headers) => send("PATCH", path, body, headers),
    delete: (path, body, headers) => send("DELETE", path, body, headers),
    as: (key) => clientFor(() => ({ url: target().url, key })),
    async newCollection(settings = {}) {
      const { id } = ok(await client.post("/datacollection", { name: "test", ...settings }), 201);
      return collectionClient(client, id);
    },
  };
  return client;
}

function collectionClient(api, id) {
  const path = (route, query = {}) => `${route}?${new URLSearchParams({ collectionId: id, ...query })}`;
  const items = (query) => path("/memory/items", query);
  const item = ({ itemId }, query) => path(`/memory/items/${itemId}`, query);
  const page = async (query) => ok(await api.get(items(query)));
  return {
    id,
    path,
    items,
    item,
    page,
    create: async (fields = {}, query = {}) =>
      ok(await api.post(items(query), { key: "k", content: {}, ...fields }), 201),
    createMany: async (list) => ok(await api.post(path("/memory/items/batch"), list)),
    read: async (stored) => ok(await api.get(item(stored))),
    patch: async (stored, change, query) => ok(await api.patch(item(stored, query), change)),
    sortFields: async (query) => (await page(query)).items.map(({ sortField }) => sortField),
    async pages(query) {
      const pages = [await page(query)];
      while (pages.at(-1).nextCursor) pages.push(await page({ ...query, cursor: pages.at(-1).nextCursor }));
      return pages.map(({ items }) => items);
    },
  };
}

/** Checks a response's status, and returns its body. */
export function ok(response, status = 200) {
  expect(response.status, response.text.slice(0, 300)).toBe(status);
  return response.body;
}

const codes = {
  400: "invalid_request",
  401: "unauthorized",
  403: "forbidden",
  404: "not_found",
  409: "conflict",
  413: "too_large",
  429: "throttled",
  503: "unavailable",
};

/** Checks the status and the shape of an error response, and returns its `error`. */
export function expectError(response, status) {
  expect(ok(response, status)).toMatchObject({ status: "error", error: { code: codes[status] } });
  return response.body.error;
}

/** The real time plus an offset that tests can increase. */
function createTestClock() {
  let offset = 0;
  let frozenAt;
  const clock = {
    now: () => (frozenAt ?? Date.now()) + offset,
    advance(milliseconds) {
      offset += milliseconds;
    },
    /** For the rest of the test, only `advance` moves the clock. */
    freeze() {
      frozenAt = Date.now();
    },
    unfreeze() {
      frozenAt = undefined;
    },
    iso: (fromNow = 0) => new Date(clock.now() + fromNow).toISOString(),
  };
  return clock;
}

/** Runs the whole service for one test file, with a clock that tests can move. */
export function useShoal({ env, adjustServices } = {}) {
  const clock = createTestClock();
  const shoal = {
    clock,
    dynamodb: createDynamoDbTap(),
    stack: undefined,
    /** Each function's services, by the function's name. */
    services: {},
    api: clientFor(() => ({ url: shoal.stack.url, key: shoal.stack.adminKey })),
    /** Resolves when the stream and the queues are idle. */
    settled: () => shoal.stack.settled(),
    /** Moves the clock and runs the scheduler once. Messages that SQS is delaying stay delayed. */
    async runSchedulerAfter(milliseconds) {
      clock.advance(milliseconds);
      await shoal.stack.tick();
      await shoal.settled();
    },
    /** Moves the clock and SQS's delays and visibility timeouts. It does not run the scheduler. */
    async passTime(milliseconds) {
      await shoal.settled();
      clock.advance(milliseconds);
      shoal.stack.advanceQueues(milliseconds);
      await shoal.settled();
    },
  };
  let rss;
  beforeAll(async () => {
    // In a large process, the match worker forces a garbage collection before every step.
    // A test process is large only because it runs many files, and there that triples the time of a job.
    rss = vi.spyOn(process.memoryUsage, "rss").mockReturnValue(0);
    shoal.stack = await startStack({
      env,
      adjustServices(name, services) {
        shoal.services[name] = services;
        services.clock = clock.now;
        services.sleep = async (milliseconds) => clock.advance(milliseconds);
        services.log.setLogLevel("SILENT");
        shoal.dynamodb.attach(name, services.dynamodb);
        adjustServices?.(name, services);
      },
    });
  });
  beforeEach(() => {
    clock.unfreeze();
    shoal.dynamodb.reset();
  });
  afterAll(async () => {
    await shoal.stack?.stop();
    rss.mockRestore();
  });
  return shoal;
}
