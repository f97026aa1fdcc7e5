import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { PutCommand } from "@aws-sdk/lib-dynamodb";
import { Client as OldClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as OldTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { describe, expect, onTestFinished, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../shared/util/time.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { awsError, failTableCalls } from "../support/aws-mock.ts";
import { connect } from "../support/mcp.ts";
import {
  approveWith,
  CALLBACK,
  connectWithOAuth,
  manualClient,
  memoryProvider,
  startMetadataHost,
  submitApproval,
} from "../support/oauth.ts";

const shoal = useShoal();
const { api } = shoal;
const newKey = async (role, collections) =>
  ok(await api.post("/keys", { name: "k", role, collections }), 201);
const errorOf = (response) => ok(response, 400).error;
const listWorkflows = { name: "workflow_list", arguments: {} };

describe("the official client", () => {
  test.each(["/mcp", "/pinkfish-sidekick"])(
    "registers, is approved, calls %s and refreshes",
    async (path) => {
      const provider = memoryProvider();
      const { id, key } = await newKey("write");
      const client = await connectWithOAuth(shoal.stack.url + path, approveWith(key), provider);
      expect((await client.callTool(listWorkflows)).structuredContent.items).toEqual([]);

      const first = provider.saved.tokens;
      shoal.clock.advance(HOUR);
      expect((await client.callTool(listWorkflows)).structuredContent.items).toEqual([]);
      expect(provider.saved.tokens.refresh_token).not.toBe(first.refresh_token);

      // After the key is revoked, the client asks its user to approve again.
      ok(await api.delete(`/keys/${id}`));
      provider.saved.pageUrl = undefined;
      await expect(client.callTool(listWorkflows)).rejects.toThrow("Unauthorized");
      expect(provider.saved.pageUrl.pathname).toBe("/oauth/authorize");
    },
  );

  test("finds the metadata without WWW-Authenticate, which API Gateway may rename", async () => {
    const hidden = [];
    async function send(url, init) {
      const response = await fetch(url, init);
      if (response.status !== 401) return response;
      hidden.push(response.headers.get("www-authenticate"));
      return new Response(response.body, { status: 401 });
    }
    const { url, adminKey } = shoal.stack;
    const client = await connectWithOAuth(`${url}/mcp`, approveWith(adminKey), memoryProvider(), send);
    expect((await client.callTool(listWorkflows)).structuredContent.items).toEqual([]);
    expect(hidden).toEqual([`Bearer resource_metadata="${url}/.well-known/oauth-protected-resource/mcp"`]);
  });

  test("connects with a metadata document, even one that prefers a signed assertion", async () => {
    const methods = {
      token_endpoint_auth_method: "private_key_jwt",
      token_endpoint_auth_methods_supported: ["none", "private_key_jwt"],
    };
    const host = await startMetadataHost((response, document) =>
      response.end(JSON.stringify({ ...document, ...methods })),
    );
    const provider = memoryProvider(CALLBACK, host.url);
    const client = await connectWithOAuth(
      `${shoal.stack.url}/mcp`,
      approveWith(shoal.stack.adminKey),
      provider,
    );
    expect(provider.saved.client.client_id).toBe(host.url);
    expect((await client.callTool(listWorkflows)).structuredContent.items).toEqual([]);
    expect(await (await fetch(provider.saved.pageUrl)).text()).toContain(
      `According to ${new URL(host.url).host}`,
    );
  });

  test("of version 1 connects too, although it asks for a secret and a scope", async () => {
    const authProvider = memoryProvider();
    Object.assign(authProvider.clientMetadata, {
      token_endpoint_auth_method: "client_secret_post",
      scope: "mcp",
    });
    const newTransport = () => new OldTransport(new URL(`${shoal.stack.url}/mcp`), { authProvider });
    const first = newTransport();
    await expect(new OldClient({ name: "test", version: "1" }).connect(first)).rejects.toThrow(
      "Unauthorized",
    );
    const redirect = await approveWith(shoal.stack.adminKey)(authProvider.saved.pageUrl);
    await first.finishAuth(new URL(redirect).searchParams.get("code"));

    const client = new OldClient({ name: "test", version: "1" });
    await client.connect(newTransport());
    onTestFinished(() => client.close());
    expect((await client.callTool(listWorkflows)).structuredContent.items).toEqual([]);
  });
});

describe("an approval", () => {
  test("keeps the address's own query, and adds the state and the issuer", async () => {
    const redirect_uri = `${CALLBACK}?tenant=7`;
    const client = await manualClient(shoal.stack, { redirect_uris: [redirect_uri] });
    const resultOf = async (fields) => {
      const { headers } = await submitApproval(client.pageUrl({ redirect_uri }), fields);
      return Object.fromEntries(new URL(headers.get("location")).searchParams);
    };
    const common = { tenant: "7", state: "a state&=+", iss: shoal.stack.url };
    expect(await resultOf({ apiKey: ` ${shoal.stack.adminKey}\n` })).toEqual({
      ...common,
      code: expect.any(String),
    });
    expect(await resultOf({ decision: "deny" })).toEqual({ ...common, error: "access_denied" });
  });

  test.each([
    ["http://localhost/callback", "http://localhost:49152/callback"],
    ["http://127.0.0.1:33418", "http://127.0.0.1:50000"],
    ["cursor://anysphere.cursor-mcp/oauth/callback", "cursor://anysphere.cursor-mcp/oauth/callback"],
    ["com.example.app:/done", "com.example.app:/done"],
    [CALLBACK, undefined],
  ])("for a client that registered %s may go to %s", async (registered, redirect_uri) => {
    const client = await manualClient(shoal.stack, { redirect_uris: [registered] });
    const changes = { redirect_uri, resource: undefined };
    expect(await client.statusOf(ok(await client.exchange(await client.code({}, changes), changes)))).toBe(
      200,
    );
  });
});

describe("a code", () => {
  test.each([
    [{ code_verifier: "x".repeat(43) }, "invalid_grant"],
    [{ code_verifier: undefined }, "invalid_grant"],
    [{ redirect_uri: `${CALLBACK}/other` }, "invalid_request"],
    [{ client_id: "another" }, "invalid_grant"],
    [{ resource: "https://other.example/mcp" }, "invalid_target"],
    [{ grant_type: "client_credentials", client_secret: "s" }, "unauthorized_client"],
  ])("is refused with %j, and still works for its own client", async (changes, error) => {
    const client = await manualClient(shoal.stack);
    const code = await client.code();
    expect(errorOf(await client.exchange(code, changes))).toBe(error);
    ok(await client.exchange(code));
  });

  test("works once, and a second use revokes the first one's tokens", async () => {
    const client = await manualClient(shoal.stack);
    const code = await client.code();
    const tokens = ok(await client.exchange(code));
    // Someone who has only seen the code cannot end the grant.
    errorOf(await client.exchange(code, { code_verifier: "x".repeat(43) }));
    expect(await client.statusOf(tokens)).toBe(200);

    expect(errorOf(await client.exchange(code))).toBe("invalid_grant");
    expect(await client.statusOf(tokens)).toBe(401);
    expect(errorOf(await client.refresh(tokens))).toBe("invalid_grant");
  });

  test("that is sent many times at once gives tokens once", async () => {
    const client = await manualClient(shoal.stack);
    const code = await client.code();
    const responses = await Promise.all(Array.from({ length: 5 }, () => client.exchange(code)));
    expect(responses.map(({ status }) => status).sort()).toEqual([200, 400, 400, 400, 400]);
  });

  test("expires after five minutes", async () => {
    const client = await manualClient(shoal.stack);
    const code = await client.code();
    shoal.clock.advance(5 * MINUTE);
    expect(errorOf(await client.exchange(code))).toBe("invalid_grant");
  });
});

describe("a token", () => {
  test("has its key's role and collections, or less if the person chose reading only", async () => {
    const [own, other] = [await api.newCollection(), await api.newCollection()];
    const client = await manualClient(shoal.stack);
    const outcomes = async (fields) => {
      const mcp = await connect(shoal.stack, (await client.tokens(fields)).access_token);
      const calls = [
        ["datastore_list_items", { collectionId: own.id }],
        ["datastore_list_items", { collectionId: other.id }],
        ["datastore_create_item", { collectionId: own.id, key: "k", content: 1 }],
      ].map(([name, args]) => mcp.client.callTool({ name, arguments: args }));
      return (await Promise.all(calls)).map(({ structuredContent }) => structuredContent.error?.code ?? "ok");
    };
    expect(await outcomes({ apiKey: (await newKey("read")).key })).toEqual(["ok", "ok", "forbidden"]);
    expect(await outcomes({ apiKey: (await newKey("admin", [own.id])).key })).toEqual([
      "ok",
      "forbidden",
      "ok",
    ]);
    expect(await outcomes({ readOnly: "on" })).toEqual(["ok", "ok", "forbidden"]);
  });

  test.each([
    ["revoked", (id) => api.delete(`/keys/${id}`)],
    ["rotated", (id) => api.post(`/keys/${id}/rotate`)],
  ])("and an unused code end when the key is %s", async (_how, change) => {
    const { id, key: apiKey } = await newKey("write");
    const client = await manualClient(shoal.stack);
    const [tokens, code] = [await client.tokens({ apiKey }), await client.code({ apiKey })];
    expect(await client.statusOf(tokens)).toBe(200);
    ok(await change(id));
    expect(await client.statusOf(tokens)).toBe(401);
    expect(errorOf(await client.refresh(tokens))).toBe("invalid_grant");
    expect(errorOf(await client.exchange(code))).toBe("invalid_grant");
  });

  test("lasts an hour, and can be refreshed until it has been unused for 30 days", async () => {
    const client = await manualClient(shoal.stack);
    let tokens = await client.tokens();
    shoal.clock.advance(59 * MINUTE);
    expect(await client.statusOf(tokens)).toBe(200);
    shoal.clock.advance(MINUTE);
    expect(await client.statusOf(tokens)).toBe(401);
    for (let month = 0; month < 2; month++) {
      shoal.clock.advance(29 * DAY);
      tokens = ok(await client.refresh(tokens));
      expect(await client.statusOf(tokens)).toBe(200);
    }
    shoal.clock.advance(30 * DAY + MINUTE);
    expect(errorOf(await client.refresh(tokens))).toBe("invalid_grant");
  });

  test.each([1, 12])("ends if a refresh token from %i refreshes ago is used again", async (refreshes) => {
    const client = await manualClient(shoal.stack);
    const first = await client.tokens();
    let latest = first;
    for (let count = 0; count < refreshes; count++) latest = ok(await client.refresh(latest));
    shoal.clock.advance(MINUTE);
    expect(errorOf(await client.refresh(first))).toBe("invalid_grant");
    expect(await client.statusOf(latest)).toBe(401);
  });

  test.each([0, 1])(
    "survives two refreshes at once, after which only one holder (%i) can continue",
    async (kept) => {
      const client = await manualClient(shoal.stack);
      const first = await client.tokens();
      const both = (await Promise.all([client.refresh(first), client.refresh(first)])).map((response) =>
        ok(response),
      );
      expect(await Promise.all(both.map(client.statusOf))).toEqual([200, 200]);
      shoal.clock.advance(HOUR);
      ok(await client.refresh(both[kept]));
      shoal.clock.advance(MINUTE);
      expect(errorOf(await client.refresh(both[1 - kept]))).toBe("invalid_grant");
    },
  );

  test("is not lost when the table fails during a refresh", async () => {
    const client = await manualClient(shoal.stack);
    const tokens = await client.tokens();
    failTableCalls(shoal.services.api, PutCommand, { error: awsError("InternalServerError", 500) });
    expectError(await client.refresh(tokens), 503);
    shoal.clock.advance(MINUTE);
    expect(await client.statusOf(ok(await client.refresh(tokens)))).toBe(200);
  });

  test.each(["access_token", "refresh_token"])("ends when the client revokes its %s", async (kind) => {
    const client = await manualClient(shoal.stack);
    const [tokens, others] = [await client.tokens(), await client.tokens()];
    ok(await client.revoke(tokens[kind]));
    ok(await client.revoke(tokens[kind]));
    expect([await client.statusOf(tokens), await client.statusOf(others)]).toEqual([401, 200]);
    expect(errorOf(await client.refresh(tokens))).toBe("invalid_grant");
  });

  test("is stored only as a hash, in a row that expires", async () => {
    const client = await manualClient(shoal.stack);
    const code = await client.code();
    const { access_token, refresh_token } = ok(await client.exchange(code));
    const { dynamodb, config } = shoal.services.api;
    const { Items } = await dynamodb.send(new ScanCommand({ TableName: config.tableName() }));
    expect(Items.find(({ pk }) => pk.S === `oauth-grant#${code.split("_")[1]}`)).toHaveProperty("expiresAt");
    const secrets = [code, access_token, refresh_token].flatMap((secret) => secret.split("_").slice(2));
    for (const secret of [...secrets, shoal.stack.adminKey])
      expect(JSON.stringify(Items)).not.toContain(secret);
  });
});
