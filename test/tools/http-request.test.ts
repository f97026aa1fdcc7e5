import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";

const shoal = useShoal();

/** Starts a server that uses each responder once, and then keeps using the last one. */
async function serve(...responders) {
  const calls = [];
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    const count = calls.push({ url, headers, bytes: await buffer(request), at: shoal.clock.now() });
    (responders[count - 1] ?? responders.at(-1))(response);
  });
  onTestFinished(() => closeServer(server));
  const url = await listenOnLoopback(server, 0);
  const mcp = await connect(shoal.stack);
  const request = async (args) =>
    (await mcp.client.callTool({ name: "http_request", arguments: { url, ...args } })).structuredContent;
  return { url, calls, mcp, request };
}
const reply = (status, headers, body) => (response) => response.writeHead(status, headers).end(body);
const drop = (response) => response.destroy();

describe("the request", () => {
  test("encodes its query, repeats a name for an array, and leaves out null", async () => {
    const { request, calls } = await serve(reply(200));
    await request({ query: { q: "a&b=c", n: 1, id: [1, "x y", true], cursor: null, none: [] } });
    expect(calls[0].url).toBe("/?q=a%26b%3Dc&n=1&id=1&id=x+y&id=true");
  });

  test("sends a form URL-encoded", async () => {
    const { request, calls } = await serve(reply(200));
    await request({ method: "POST", form: { name: "Zoë & co", tag: ["a", 2] } });
    expect(calls[0].headers["content-type"]).toContain("application/x-www-form-urlencoded");
    expect(String(calls[0].bytes)).toBe("name=Zo%C3%AB+%26+co&tag=a&tag=2");
  });

  test("sends files with a form as multipart, also on a retry, and a file's name stays text", async () => {
    const { request, calls } = await serve(reply(503), reply(200));
    const name = 'a"; name="other.csv';
    await request({
      method: "POST",
      retries: 1,
      headers: { "Content-Type": "multipart/form-data" },
      form: { title: "Q1" },
      files: {
        upload: [
          { name, content: "é" },
          { name: "b.bin", content: "/wA=", encoding: "base64" },
        ],
      },
    });
    const form = await new Response(calls[1].bytes, { headers: calls[1].headers }).formData();
    expect([...form.keys()]).toEqual(["title", "upload", "upload"]);
    const [csv, binary] = form.getAll("upload");
    expect([csv.name, csv.type, await csv.text()]).toEqual([name, "text/csv; charset=utf-8", "é"]);
    expect([...(await binary.bytes())]).toEqual([255, 0]);
  });

  test.each([
    [{ form: {} }, "form cannot be sent with GET"],
    [{ method: "POST", body: "", form: {} }, "form cannot be sent together with body"],
    [{ query: { a: { b: 1 } } }, "query.a[0] must be a string, got an object"],
    [{ method: "PUT", bodyFile: { name: "a" } }, "bodyFile must have either file, or name and content"],
    [{ method: "PUT", bodyFile: { name: "a", content: "a,b", encoding: "base64" } }, "not valid base64"],
    [{ method: "PUT", bodyFile: "a.csv" }, "works only in a workflow's node"],
    [{ saveAs: "a.csv" }, "works only in a workflow's node"],
  ])("%j is rejected before anything is sent", async (args, message) => {
    const { request, calls } = await serve(reply(200));
    expect((await request(args)).error.message).toContain(message);
    expect(calls).toEqual([]);
  });
});

describe("the response", () => {
  const cookies = ["a=1; Expires=Wed, 21 Oct 2037 07:28:00 GMT", "b=2"];
  test.each([
    [
      "compressed JSON",
      reply(200, { "content-type": "application/json", "content-encoding": "gzip" }, gzipSync("[1]")),
      { ok: true, body: [1] },
    ],
    ["a redirect", reply(302, { location: "/x" }), { status: 302, headers: { location: "/x" } }],
    [
      "Latin-1",
      reply(200, { "content-type": "text/plain; charset=iso-8859-1" }, Buffer.of(0xe9)),
      { body: "é" },
    ],
    ["bytes", reply(200, {}, Buffer.of(255)), { body: "/w==", encoding: "base64" }],
    ["status 999", reply(999, {}, "denied"), { status: 999, ok: false, body: "denied" }],
    [
      "several cookies",
      reply(200, { "set-cookie": cookies }),
      { setCookies: cookies, headers: { "set-cookie": cookies.join(", ") } },
    ],
    [
      "a body that inflates past the limit",
      reply(200, { "content-encoding": "gzip" }, gzipSync(Buffer.alloc(2 ** 23))),
      { error: { code: "too_large" } },
    ],
  ])("may be %s", async (_what, responder, expected) => {
    expect(await (await serve(responder)).request()).toMatchObject(expected);
  });

  test("that never ends times out", async () => {
    const { request } = await serve((response) => response.write("x"));
    expect((await request({ timeoutSeconds: 1 })).error.message).toContain("within 1 s");
  });

  test.each([
    [reply(404, {}, "No such order"), "invalid_request", /responded with 404: No such order$/],
    [reply(302, { location: "/login" }), "invalid_request", /302 \(location: \/login\)$/],
    [reply(503), "unavailable", /503 after 2 attempts$/],
  ])("fails the call with failOnError, and the error says why (%#)", async (responder, code, message) => {
    const { error } = await (await serve(responder)).request({ failOnError: true, retries: 1 });
    expect(error).toEqual({ code, message: expect.stringMatching(message) });
  });
});

describe("retries", () => {
  test("wait as long as Retry-After says, in seconds or as a date", async () => {
    shoal.clock.freeze();
    const date = new Date(shoal.clock.now() + 15_000).toUTCString();
    const { request, calls } = await serve(
      reply(429, { "retry-after": "7" }),
      reply(503, { "retry-after": date }),
      reply(200),
    );
    expect(await request({ retries: 5 })).toMatchObject({ status: 200, attempts: 3 });
    expect([calls[1].at - calls[0].at, calls[2].at]).toEqual([7000, Date.parse(date)]);
  });

  test.each([
    ["by default", reply(429), {}, 1],
    ["after a 404", reply(404), { retries: 2 }, 1],
    ["after a 999", reply(999), { retries: 2 }, 1],
    ["when they are used up", reply(500), { retries: 2 }, 3],
    [
      "if Retry-After is longer than the caller can wait",
      reply(429, { "retry-after": "60" }),
      { retries: 2 },
      1,
    ],
    ["for a GET with no response only when they are used up", drop, { retries: 2 }, 3],
    ["for a POST with no response, which may have been applied", drop, { retries: 2, method: "POST" }, 1],
  ])("stop %s", async (_when, responder, args, count) => {
    const { request, calls } = await serve(responder);
    await request(args);
    expect(calls).toHaveLength(count);
  });
});

describe("in a workflow", () => {
  const http = (parameters) => ({ type: "mcp-tool", toolName: "http_request", parameters });

  test("a file that is too large for an output is downloaded and uploaded unchanged", async () => {
    const bytes = Buffer.alloc(5 * 2 ** 20, Buffer.of(255, 0, 13, 10, 7));
    const { url, calls, mcp } = await serve(reply(200, {}, bytes), reply(201));
    const workflow = await mcp.workflow(
      chain({
        down: http({ url, saveAs: "scan.pdf" }),
        up: http({ url, method: "PUT", bodyFile: "@down.file.name" }),
      }),
    );
    const { nodes } = await workflow.run();
    expect(nodes.down.output).toMatchObject({ body: null, file: { name: "scan.pdf", bytes: bytes.length } });
    expect(calls[1].headers["content-type"]).toBe("application/pdf");
    expect(calls[1].bytes.equals(bytes)).toBe(true);
  });

  test("an error page is not saved as the file", async () => {
    const { url, mcp } = await serve(reply(404, {}, "Gone"));
    const workflow = await mcp.workflow(
      chain({ down: http({ url, saveAs: "a.csv" }), read: { run: "() => pf.files.readFile('a.csv')" } }),
    );
    const { nodes, error } = await workflow.run();
    expect([nodes.down.output.body, error.message]).toEqual(["Gone", expect.stringContaining("has no file")]);
  });
});
