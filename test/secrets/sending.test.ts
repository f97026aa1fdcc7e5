import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const value = "tok/4f9+Zq81xw=";
const encoded = encodeURIComponent(value);
const basic = (text) => `Basic ${btoa(text)}`;

async function setUp(respond) {
  const server = await startReceiver(respond);
  const mcp = await connect(shoal.stack);
  await mcp.call("secrets_set", { name: "api", value, hosts: [new URL(server.url).host] });
  const request = async (args) =>
    (await mcp.client.callTool({ name: "http_request", arguments: { url: server.url, ...args } }))
      .structuredContent;
  return { ...server, mcp, request };
}

/** Sends the whole request back, as debug endpoints and error pages do. */
const echo = (status) => (response, call) =>
  response
    .writeHead(status, {
      "content-type": "application/json",
      location: `/login?next=${encodeURIComponent(call.path)}`,
      "set-cookie": `seen=${call.headers.authorization}`,
    })
    .end(JSON.stringify(call).replaceAll("/", "\\/"));

test.each([
  [{}, {}, { headers: { authorization: `Bearer ${value}` } }],
  [{ prefix: "Token " }, {}, { headers: { authorization: `Token ${value}` } }],
  [{ header: "X-Key" }, {}, { headers: { "x-key": value } }],
  [{ username: "ada" }, {}, { headers: { authorization: basic(`ada:${value}`) } }],
  [{ password: "" }, {}, { headers: { authorization: basic(`${value}:`) } }],
  [{ query: "key" }, { query: { a: 1 } }, { path: `/hook?a=1&key=${encoded}` }],
  [{ inPath: "hook" }, {}, { path: `/${value}` }],
  [{ field: "key" }, { method: "POST", form: { a: 1 } }, { text: `a=1&key=${encoded}` }],
  [{ field: "key" }, { method: "POST", body: { a: 1 } }, { body: { a: 1, key: value } }],
])("auth %j sends the secret, and an echo of it is removed", async (place, args, expected) => {
  const { request, calls } = await setUp(echo(302));
  const result = await request({ auth: { secret: "api", ...place }, ...args });
  expect(calls).toMatchObject([expected]);
  expect(result).toMatchObject({ status: 302, redacted: ["api"], body: { method: expect.any(String) } });
  expect(JSON.stringify(result)).not.toContain("Zq81xw");
  for (const text of [`ada:${value}`, `${value}:`])
    expect(JSON.stringify(result)).not.toContain(btoa(text).slice(8, 16));
});

test("a secret goes to no other host, even when its own host redirects there", async () => {
  const other = await startReceiver();
  const { request } = await setUp((response) => response.writeHead(307, { location: other.url }).end());
  const auth = "api";
  expect((await request({ auth })).status).toBe(307);
  expect((await request({ auth, url: other.url })).error).toMatchObject({
    code: "forbidden",
    message: expect.stringContaining(`may not be sent to 127.0.0.1:${other.port}`),
  });
  expect(other.calls).toEqual([]);
});

test("a secret that the server returns to a later request, which did not send it, is removed too", async () => {
  const { request } = await setUp((response) => response.end(`Last token: ${value}`));
  expect((await request()).body).toBe("Last token: [secret api]");
});

test("a response that Shoal cannot decompress is withheld", async () => {
  const { request } = await setUp((response) =>
    response.writeHead(200, { "content-encoding": "zstd" }).end("x"),
  );
  expect((await request({ auth: { secret: "api" } })).error.message).toContain("cannot check for secrets");
});

test.each([
  [{ secret: "other" }, 'There is no secret named "other"'],
  [{ secret: "api", header: "a", query: "b" }, "only one of header and query"],
  [{ secret: "api", header: "Host" }, "must not contain Host"],
  [{ secret: "api", prefix: "a\r\n" }, "must be ASCII on one line"],
  [[{ secret: "api" }, { secret: "api", username: "a" }], "which the request already has"],
  [{ secret: "api", field: "a" }, "needs a form"],
  [{ secret: "api", inPath: "o" }, "exactly once"],
  [{ secret: value }, "must be a secret's name"],
])("auth %j is rejected without showing the secret", async (auth, message) => {
  const { request, calls } = await setUp();
  const { error } = await request({ auth });
  expect(error.message).toContain(message);
  expect([error.message.includes("Zq81xw"), calls]).toEqual([false, []]);
});

test("an echoed secret reaches neither a node's code, nor a run's outputs, files, log or error", async () => {
  const { url, mcp } = await setUp((response, call) =>
    echo(call.method === "GET" ? 200 : 401)(response, call),
  );
  const args = { url, auth: { secret: "api" } };
  const http = (more) => ({ type: "mcp-tool", toolName: "http_request", parameters: { ...args, ...more } });
  const workflow = await mcp.workflow(
    chain({
      code: {
        ...http(),
        run: `async (args) => {
          const seen = JSON.stringify(await pf.mcp.callTool('http', 'http_request', args));
          console.log(seen);
          return seen.includes('Zq' + '81xw');
        }`,
      },
      save: http({ saveAs: "echo.txt" }),
      fail: http({ method: "POST", failOnError: true }),
    }),
  );
  const run = await workflow.run();
  expect(run.nodes.code.output).toBe(false);
  const { dynamodb, config } = shoal.services.api;
  const rows = await dynamodb.send(new ScanCommand({ TableName: config.tableName() }));
  for (const seen of [run.error, await workflow.file("echo.txt"), await workflow.file("stdout.txt"), rows]) {
    expect(JSON.stringify(seen)).toContain("[secret api]");
    expect(JSON.stringify(seen)).not.toContain("Zq81xw");
  }
});
