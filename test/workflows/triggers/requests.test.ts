import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../../support/api.ts";
import { chain, connect } from "../../support/mcp.ts";

const shoal = useShoal();

async function endpoint(settings, run = "({ input }) => input") {
  const mcp = await connect(shoal.stack);
  const workflow = await mcp.workflow(chain({ a: { run, parameters: { input: "@input" } } }));
  const trigger = await workflow.trigger("api", settings);
  const path = new URL(trigger.url).pathname;
  const post = (body, headers, query = "") => shoal.api.as(trigger.apiKey).post(path + query, body, headers);
  return { ...workflow, mcp, trigger, path, post };
}

describe("a trigger whose input is the request", () => {
  const latin1 = (text) => Buffer.from(text, "latin1");
  const readBody =
    "async ({ input }) => ({ ...input, file: await pf.files.readFile(input.filename, { encoding: 'base64' }) })";

  test("parses the body by its content type, and keeps its exact bytes", async () => {
    const { post } = await endpoint({ input: "request" }, readBody);
    for (const [type, sent, body, hasRawBody] of [
      ["application/vnd.api+json", '{ "a" : 1 }\r\n', { a: 1 }, true],
      ["application/x-www-form-urlencoded", "a=1&b=%C3%A9&a=2", { a: ["1", "2"], b: "é" }, true],
      ["text/csv", "\ufeffa,b\r\n", "a,b\r\n", true],
      ["application/csv; charset=windows-1252", latin1("Zoë"), "Zoë", false],
      ["application/soap+xml", Buffer.from("\ufeff<a>é</a>", "utf16le"), "<a>é</a>", false],
      ["image/png", latin1("\x89PNG"), null, false],
      ["application/octet-stream", "abc", null, false],
      ["application/json", "", null, true],
    ]) {
      const { output } = ok(await post(sent, { "content-type": type, "x-api-wait": "true" }));
      const file = Buffer.from(sent).toString("base64");
      expect(output, type).toMatchObject({ body, rawBody: hasRawBody ? sent : null, file });
    }
    const damaged = await post(latin1("Zoë"), { "content-type": "text/plain; charset=windows-1252" });
    expect(expectError(damaged, 400).message).toContain("application/octet-stream");
    expectError(await post("{", { "content-type": "application/json" }), 400);
    expect(expectError(await post("x".repeat(3e6)), 413).message).toContain("application/octet-stream");
  });

  test("passes on the query, the headers and a multipart body's files, but no key or cookie", async () => {
    const { post, trigger, file } = await endpoint({ input: "request" });
    const form = new FormData();
    form.set("note", "hello");
    form.set("scan", new File(["content"], "../body", { type: "text/plain" }));
    const headers = { "X-Event": "paid", cookie: "a=b", "x-api-key": trigger.apiKey, "x-api-wait": "true" };
    const { output } = ok(await post(form, headers, "?id=1&id=2&q=a%2Cb"));
    expect(output).toMatchObject({
      headers: { "x-event": "paid" },
      query: { id: ["1", "2"], q: "a,b" },
      body: { note: "hello", scan: { filename: "1-body", contentType: "text/plain", bytes: 7 } },
    });
    expect(JSON.stringify(output)).not.toMatch(/hook_|a=b/);
    expect(await file("1-body")).toBe("content");
  });

  test("keeps a CSV body as a CSV file", async () => {
    const { post } = await endpoint({ input: "request" }, "({ input }) => pf.files.readRows(input.filename)");
    const headers = { "content-type": "text/csv", "x-api-wait": "true" };
    expect(ok(await post("sep=;\nid;name\n1;Ada", headers)).output).toEqual([{ id: "1", name: "Ada" }]);
  });

  test("is suggested when other content is posted to a trigger for JSON", async () => {
    const { post } = await endpoint();
    expect(expectError(await post("<a/>"), 400).message).toContain('input to "request"');
  });
});

test("a trigger that needs no key needs its whole URL, and trusts no id from the sender", async () => {
  const { path, trigger, on, mcp, automationId } = await endpoint({ requireApiKey: false });
  const stranger = shoal.api.as(undefined);
  for (const wrong of [`/hooks/${trigger.id}`, `${path.slice(0, -1)}x`])
    expectError(await stranger.post(wrong, {}), 401);
  const send = async () =>
    ok(await stranger.post(path, { a: 1 }, { "webhook-id": "1", "x-api-wait": "true" }));
  const [first, second] = [await send(), await send()];
  expect(first).toEqual({ runId: expect.any(String), status: "COMPLETE" });
  expect(second.runId).not.toBe(first.runId);

  await on("trigger_api", { action: "update", id: trigger.id, name: "renamed" });
  expect((await mcp.call("workflow_trigger_list_all", { automationId })).items[0].url).toBe(trigger.url);
  await on("trigger_api", { action: "update", id: trigger.id, requireApiKey: true });
  expectError(await stranger.post(path, {}), 401);
});

describe("a trigger that replies with the output", () => {
  test("sends its status, content type and body", async () => {
    const { trigger } = await endpoint({ reply: "output" });
    for (const [reply, type, body] of [
      [{ status: 418, body: "é" }, "text/plain; charset=utf-8", "é"],
      [{ status: 200, body: { a: [1] } }, "application/json; charset=utf-8", '{"a":[1]}'],
      [{ status: 200, contentType: "text/csv", body: "\ufeffa" }, "text/csv; charset=utf-8", "\ufeffa"],
      [{ status: 201, contentType: "image/png", body: "/wA=", encoding: "base64" }, "image/png", [255, 0]],
      [{ status: 204, body: "dropped" }, null, ""],
    ]) {
      const headers = { "x-api-key": trigger.apiKey };
      const response = await fetch(trigger.url, { method: "POST", headers, body: JSON.stringify(reply) });
      expect([response.status, response.headers.get("content-type")]).toEqual([reply.status, type]);
      expect(Buffer.from(await response.arrayBuffer())).toEqual(Buffer.from(body));
      expect(response.headers.get("content-security-policy")).toMatch(/^sandbox;/);
    }
  });

  test("returns 500 for a failed run or an invalid reply, and shows neither", async () => {
    const { post } = await endpoint({ reply: "output" }, "({ input }) => input.reply ?? input.private.x");
    for (const [reply, message] of [
      [undefined, "ended as FAILED"],
      ["private", "must return {status"],
      [{ status: 99 }, "check its status"],
      [{ status: 200, headers: { a: "private" } }, "headers is not a field of a reply"],
      [{ status: 200, contentType: "text/html\r\nset-cookie: private" }, "check its contentType"],
      [{ status: 200, contentType: "text/xml; charset=latin1", body: "private" }, "UTF-8"],
      [{ status: 200, body: "private!", encoding: "base64" }, "check its body"],
    ]) {
      const response = await post({ reply });
      expect(ok(response, 500).error.message).toContain(message);
      expect(response.text).not.toContain("private");
    }
  });

  test("returns 503 if the run has to wait", async () => {
    const workflow = await (await connect(shoal.stack)).workflow(chain({ a: { type: "delay", ms: 60_000 } }));
    const { id, apiKey } = await workflow.trigger("api", { reply: "output" });
    expect(expectError(await shoal.api.as(apiKey).post(`/hooks/${id}`, {}), 503).message).toContain(
      "continues",
    );
  });
});

test("verifyHmac accepts a signature under a stored secret in hex or base64, and nothing else", async () => {
  const verify =
    "({ input }) => Promise.all(input.map((args) => pf.secrets.verifyHmac(...args).catch((error) => error.code)))";
  const { mcp, post } = await endpoint({}, verify);
  await mcp.call("secrets_set", { name: "signing", value: "c2VjcmV0", hosts: [] });
  const sign = (encoding, algorithm = "sha256", key = "c2VjcmV0") =>
    createHmac(algorithm, key).update("é").digest(encoding);
  const cases = [
    [true, "signing", "é", sign("hex").toUpperCase()],
    [true, "signing", "é", sign("base64")],
    [
      true,
      "signing",
      "é",
      `sha1=${sign("hex", "sha1", "secret")}`,
      { algorithm: "sha1", keyEncoding: "base64" },
    ],
    [false, "signing", "e", sign("hex")],
    [false, "signing", "é", sign("hex").slice(0, 32)],
    [false, "signing", "é", ""],
    [false, "signing", "é"],
    ["not_found", "missing", "é", sign("hex")],
  ];
  const { output } = ok(
    await post(
      cases.map(([, ...args]) => args),
      { "x-api-wait": "true" },
    ),
  );
  expect(output).toEqual(cases.map(([expected]) => expected));
});
