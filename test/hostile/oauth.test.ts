import { get } from "node:http";
import { ScanCommand } from "@aws-sdk/client-dynamodb";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { CALLBACK, manualClient, startMetadataHost, submitApproval } from "../support/oauth.ts";

const shoal = useShoal();
const stranger = shoal.api.as(undefined);

/** Both the page and its form must show the error, and neither may redirect. */
async function expectErrorPage({ adminKey }, pageUrl, message) {
  for (const response of [
    await fetch(pageUrl, { redirect: "manual" }),
    await submitApproval(pageUrl, { apiKey: adminKey }),
    await submitApproval(pageUrl, { decision: "deny" }),
  ]) {
    expect([response.status, response.headers.get("location")]).toEqual([400, null]);
    expect(await response.text()).toContain(message);
  }
}

test.each([
  "https://other.example/callback",
  `${CALLBACK}/more`,
  `${CALLBACK}?next=1`,
  `${CALLBACK}#part`,
  "https://app.example:8443/callback",
  "https://app.example.other.example/callback",
  "https://app.example@other.example/callback",
  "http://localhost:80@other.example/callback",
  "http://localhost.other.example/callback",
  "http://localhost:1/other",
  undefined,
])("nothing is sent to the unregistered address %s", async (redirect_uri) => {
  const client = await manualClient(shoal.stack, { redirect_uris: [CALLBACK, "http://localhost/callback"] });
  await expectErrorPage(shoal.stack, client.pageUrl({ redirect_uri }), "redirect_uri must be");
});

test.each([
  "javascript:alert(1)",
  "JaVaScRiPt:alert(1)",
  " javascript:alert(1)",
  "data:text/html,x",
  "microsoft-edge:https://other.example/",
  "http://app.example/callback",
  "https://app.example\\@other.example/",
  "https://app.example/\r\nset-cookie:a=b",
  "/callback",
])("the address %j cannot be registered, or written into a client id", async (address) => {
  const metadata = { redirect_uris: [address] };
  expect(ok(await stranger.post("/oauth/register", metadata), 400).error).toBe("invalid_redirect_uri");
  const client_id = `client_${Buffer.from(JSON.stringify(metadata)).toString("base64url")}`;
  const pageUrl = (await manualClient(shoal.stack)).pageUrl({ client_id, redirect_uri: undefined });
  await expectErrorPage(shoal.stack, pageUrl, "client_id is neither");
});

test.each([
  [{ code_challenge: undefined }, "code_challenge"],
  [{ code_challenge_method: "plain" }, "code_challenge_method"],
  [{ code_challenge_method: undefined }, "code_challenge_method"],
  [{ response_type: "token" }, "response_type"],
  [{ resource: "https://other.example/mcp" }, "resource must be"],
])("a request with %j cannot be approved", async (changes, message) => {
  await expectErrorPage(shoal.stack, (await manualClient(shoal.stack)).pageUrl(changes), message);
});

test("an access token works only at the MCP server that issued it, and nothing else works as one", async () => {
  const client = await manualClient(shoal.stack);
  const code = await client.code();
  const { access_token, refresh_token } = ok(await client.exchange(code));
  const withOtherSecret = (token) => token.replace(/_[\da-f]{64}/, `_${"0".repeat(64)}`);

  expectError(await shoal.api.as(access_token).get("/me"), 401);
  expect((await submitApproval(client.pageUrl(), { apiKey: access_token })).status).toBe(403);
  const statusAt = (host) =>
    new Promise((resolve) => {
      const headers = { host, authorization: `Bearer ${access_token}` };
      get(`${shoal.stack.url}/mcp`, { headers }, (response) => resolve(response.resume().statusCode));
    });
  const { host, port } = new URL(shoal.stack.url);
  expect([await statusAt(host), await statusAt(`localhost:${port}`)]).toEqual([405, 401]);

  for (const other of [
    code,
    refresh_token,
    refresh_token.replace("refresh", "access"),
    withOtherSecret(access_token),
  ])
    expect(await client.statusOf({ access_token: other })).toBe(401);
  for (const other of [code, access_token, withOtherSecret(refresh_token)])
    ok(await client.refresh({ refresh_token: other }), 400);
  ok(await client.refresh({ refresh_token }, { client_id: "another" }), 400);
  ok(await client.revoke(withOtherSecret(refresh_token)));
  expect(await client.statusOf({ access_token })).toBe(200);
});

test("without a key, any input gets a clear answer and stores nothing", async () => {
  const { dynamodb, config } = shoal.services.api;
  const countRows = async () =>
    (await dynamodb.send(new ScanCommand({ TableName: config.tableName() }))).Count;
  const before = await countRows();
  const client = await manualClient(shoal.stack);
  const names =
    "client_id redirect_uri resource state scope code code_verifier grant_type refresh_token __proto__";
  const text = fc.oneof(
    fc.string({ unit: "grapheme" }),
    fc.constantFrom("constructor", "refresh_token", "client_e30", "x".repeat(2500)),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.dictionary(fc.constantFrom(...names.split(" ")), text, { maxKeys: 2 }),
      fc.jsonValue(),
      async (changes, json) => {
        const responses = await Promise.all([
          submitApproval(client.pageUrl(changes), { apiKey: "wrong" }),
          client.exchange("unknown", changes),
          client.refresh({ refresh_token: "unknown" }, changes),
          stranger.post("/oauth/token", JSON.stringify(json)),
          stranger.post("/oauth/register", { client_name: "x", redirect_uris: json }),
        ]);
        for (const { status } of responses) expect([400, 403]).toContain(status);
      },
    ),
    { seed: 1, numRuns: 40 },
  );
  expect(await countRows()).toBe(before);
});

describe("a metadata document", () => {
  const sendWith = (changes) => (response, document) =>
    response.end(JSON.stringify({ ...document, ...changes }));

  test.each([
    ["names another client", sendWith({ client_id: "https://other.example/client.json" }), "same client_id"],
    ["is too large", sendWith({ padding: "x".repeat(20_000) }), "same client_id"],
    ["is not JSON", (response) => response.end("private text"), "same client_id"],
    [
      "is a redirect",
      (response, document) => response.writeHead(302, { location: "/next" }).end(JSON.stringify(document)),
      "same client_id",
    ],
    [
      "lists other addresses",
      sendWith({ redirect_uris: ["https://other.example/"] }),
      "redirect_uri must be",
    ],
    [
      "requires a signed assertion",
      sendWith({ token_endpoint_auth_method: "private_key_jwt" }),
      "must support",
    ],
  ])("is refused if it %s", async (_what, respond, message) => {
    const host = await startMetadataHost(respond);
    await expectErrorPage(
      shoal.stack,
      (await manualClient(shoal.stack)).pageUrl({ client_id: host.url }),
      message,
    );
    expect(host.requests).toBe(3);
  });

  describe("on a private address that is not on the allow-list", () => {
    const strict = useShoal({ env: { SHOAL_ALLOWED_TARGETS: "allowed.example" } });

    test("is not requested", async () => {
      const host = await startMetadataHost(sendWith({}));
      await expectErrorPage(
        strict.stack,
        (await manualClient(strict.stack)).pageUrl({ client_id: host.url }),
        "public URL",
      );
      expect(host.requests).toBe(0);
    });
  });
});
