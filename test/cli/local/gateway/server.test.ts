import { request } from "node:http";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { json, text } from "node:stream/consumers";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { createRouter } from "../../../../cli/local/gateway/routes.ts";
import { createGateway } from "../../../../cli/local/gateway/server.ts";
import { asLambda } from "../../../../cli/local/lambda.ts";
import { closeServer, listenOnLoopback } from "../../../../cli/local/loopback.ts";

const MB = 1024 ** 2;

async function start(handler, timeoutSeconds = 29) {
  const gateway = createGateway([
    { key: "$default", invoke: asLambda("api", { timeoutSeconds, memoryMb: 128 }, handler) },
  ]);
  onTestFinished(() => closeServer(gateway));
  return listenOnLoopback(gateway);
}

const echo = async (event, context) => ({
  event,
  id: context.awsRequestId,
  left: context.getRemainingTimeInMillis(),
});

async function sendRaw(url, message) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  socket.write(message);
  return text(socket);
}

async function expectErrorResponse(response, status, code, limit) {
  expect(await response.json()).toEqual({
    status: "error",
    error: { code, message: expect.stringContaining(limit) },
  });
  expect(response.status).toBe(status);
}

test("a request becomes a payload 2.0 event, with repeats joined and the path decoded", async () => {
  const head = "Host: h\r\nX-Tag: a\r\nx-tag: b\r\nCookie: c=1; d=2\r\nConnection: close";
  const reply = await sendRaw(
    await start(echo),
    `GET /a%2Fb%23?k=1&k=%C3%A9&q=? HTTP/1.1\r\n${head}\r\n\r\n`,
  );
  const { event, id, left } = JSON.parse(reply.split("\r\n\r\n")[1]);
  expect(event).toMatchObject({
    version: "2.0",
    routeKey: "$default",
    rawPath: "/a/b#",
    rawQueryString: "k=1&k=%C3%A9&q=?",
    queryStringParameters: { k: "1,é", q: "?" },
    headers: { host: "h", "x-tag": "a,b" },
    cookies: ["c=1", "d=2"],
    requestContext: { http: { method: "GET", path: "/a/b#", sourceIp: "127.0.0.1" } },
    isBase64Encoded: false,
  });
  expect(event).not.toHaveProperty("body");
  expect(id).toHaveLength(36);
  expect(left).toBeGreaterThan(0);
  expect(left).toBeLessThanOrEqual(29_000);
});

test("a body keeps its exact bytes both ways, except that a text type loses those that are not UTF-8", async () => {
  const url = await start(async ({ body, isBase64Encoded }) => ({ statusCode: 201, body, isBase64Encoded }));
  const bodies = fc.oneof(
    fc.uint8Array(),
    fc.string({ unit: "binary" }).map((value) => Buffer.from(`\uFEFF${value}`)),
  );
  const types = fc.constantFrom(
    "application/json",
    "text/csv",
    "application/x-www-form-urlencoded",
    "image/png",
  );
  const property = fc.asyncProperty(bodies, types, async (body, type) => {
    const response = await fetch(url, { method: "POST", body, headers: { "content-type": type } });
    const isText = type === "application/json" || type === "text/csv";
    const expected = isText ? Buffer.from(Buffer.from(body).toString()) : body;
    expect([...(await response.bytes())]).toEqual([...expected]);
  });
  await fc.assert(property, { seed: 1 });
});

test("a result's status, headers and cookies reach the client", async () => {
  const url = await start(async () => ({
    statusCode: 429,
    headers: { "Retry-After": 2 },
    cookies: ["a=1", "b=2"],
  }));
  const { status, headers } = await fetch(url);
  expect([status, headers.get("retry-after"), headers.getSetCookie()]).toEqual([429, "2", ["a=1", "b=2"]]);
});

test.each([
  ["POST", "/dedupe", "POST /dedupe"],
  ["POST", "/dedupe/", "$default"],
  ["GET", "/dedupe", "$default"],
  ["GET", "/jobs/new", "GET /jobs/new"],
  ["GET", "/jobs/7", "GET /jobs/{id}"],
  ["PUT", "/jobs/7/log", "ANY /jobs/{rest+}"],
])("%s %s takes the route %s", (method, path, expected) => {
  const keys = ["$default", "ANY /jobs/{rest+}", "GET /jobs/{id}", "GET /jobs/new", "POST /dedupe"];
  expect(createRouter(keys.map((key) => ({ key })))(method, path).key).toBe(expected);
});

test.each([11_000, 20_000, 2_000_000])("a URL or header of %i bytes gets a 413", async (bytes) => {
  const url = await start(echo);
  await expectErrorResponse(await fetch(`${url}/?q=${"x".repeat(bytes)}`), 413, "too_large", "10 KB");
  await expectErrorResponse(
    await fetch(url, { headers: { big: "x".repeat(bytes) } }),
    413,
    "too_large",
    "10 KB",
  );
  expect((await fetch(url, { headers: { big: "x".repeat(9500) } })).status).toBe(200);
});

test.each([
  ["as sent", "text/plain", "x".repeat(20 * MB)],
  ["once escaped", "text/plain", '"'.repeat(3.5 * MB)],
  ["in base64", "image/png", "x".repeat(5 * MB)],
])("a body over 6 MB %s gets a 413", async (_, type, body) => {
  const response = await fetch(await start(echo), {
    method: "POST",
    body,
    headers: { "content-type": type },
  });
  await expectErrorResponse(response, 413, "too_large", "6 MB");
});

test("an endless upload gets its 413 and is then cut off", async () => {
  const upload = request(await start(echo), { method: "POST" }).on("error", () => {});
  const closed = new Promise((resolve) => upload.on("close", resolve));
  new Readable({
    read() {
      this.push(Buffer.alloc(65_536));
    },
  }).pipe(upload);
  const response = await new Promise((resolve) => upload.on("response", resolve));
  expect([response.statusCode, (await json(response)).error.code]).toEqual([413, "too_large"]);
  await closed;
});

test("a client that announces too large a body with Expect: 100-continue is rejected at once", async () => {
  const head = `POST / HTTP/1.1\r\nHost: h\r\nExpect: 100-continue\r\nContent-Length: ${7 * MB}\r\n\r\n`;
  expect(await sendRaw(await start(echo), head)).toMatch(/^HTTP\/1.1 413 /);
});

test("a response over 6 MB once escaped is replaced by an error", async () => {
  const url = await start(async () => ({ statusCode: 200, body: '"'.repeat(3.5 * MB) }));
  await expectErrorResponse(await fetch(url), 413, "too_large", "6 MB");
});

test("a handler that times out gets a 503 that names its limit", async () => {
  await expectErrorResponse(
    await fetch(await start(() => new Promise(() => {}), 0.05)),
    503,
    "unavailable",
    "0.05 s",
  );
});

test("a broken escape or broken HTTP gets a 400", async () => {
  const url = await start(echo);
  await expectErrorResponse(await fetch(`${url}/%E0%zz`), 400, "invalid_request", "path");
  expect(await sendRaw(url, "nonsense\r\n\r\n")).toMatch(/^HTTP\/1.1 400 .*"invalid_request"/s);
});

test("a handler that throws gets a 500 with the request id and no internals", async () => {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const response = await fetch(await start(() => Promise.reject(new Error("secret"))));
  const body = await response.text();
  expect(response.status).toBe(500);
  expect(body).toContain(response.headers.get("apigw-requestid"));
  expect(body).not.toContain("secret");
});
