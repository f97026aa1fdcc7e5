import { createHash, randomBytes } from "node:crypto";
import { createServer } from "node:https";
import { getCACertificates, setDefaultCACertificates } from "node:tls";
import { Client, StreamableHTTPClientTransport, UnauthorizedError } from "@modelcontextprotocol/client";
import { generate } from "selfsigned";
import { expect, onTestFinished } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { clientFor, ok } from "./api.ts";

/** No test follows a redirect to this address. */
export const CALLBACK = "https://app.example/callback";

const formOf = (fields) =>
  new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));

/** Submits the approval page as a browser would, and does not follow the redirect. */
export const submitApproval = (url, fields) =>
  fetch(url, { method: "POST", body: formOf({ decision: "approve", ...fields }), redirect: "manual" });

/** A client that takes each step by hand, so that a test can change any field of it. */
export async function manualClient({ url, adminKey }, metadata = {}) {
  const api = clientFor(() => ({ url }));
  const registered = await api.post("/oauth/register", {
    client_name: "Test",
    redirect_uris: [CALLBACK],
    ...metadata,
  });
  const { client_id } = ok(registered, 201);
  const code_verifier = randomBytes(32).toString("base64url");
  const common = { client_id, redirect_uri: CALLBACK, resource: `${url}/mcp` };
  const post = (path, fields) =>
    api.post(path, String(formOf(fields)), { "content-type": "application/x-www-form-urlencoded" });
  const client = {
    id: client_id,
    pageUrl: (changes = {}) =>
      `${url}/oauth/authorize?${formOf({
        ...common,
        response_type: "code",
        code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
        code_challenge_method: "S256",
        state: "a state&=+",
        ...changes,
      })}`,
    async code(fields = {}, changes = {}) {
      const response = await submitApproval(client.pageUrl(changes), { apiKey: adminKey, ...fields });
      expect(response.status, await response.text()).toBe(303);
      return new URL(response.headers.get("location")).searchParams.get("code");
    },
    exchange: (code, changes = {}) =>
      post("/oauth/token", { ...common, grant_type: "authorization_code", code, code_verifier, ...changes }),
    tokens: async (fields = {}) => ok(await client.exchange(await client.code(fields))),
    refresh: ({ refresh_token }, changes = {}) =>
      post("/oauth/token", { client_id, grant_type: "refresh_token", refresh_token, ...changes }),
    revoke: (token) => post("/oauth/revoke", { client_id, token }),
    /** The status that the MCP server gives to an access token. */
    statusOf: async ({ access_token }) =>
      (await api.as(access_token).post("/mcp", { jsonrpc: "2.0", id: 1, method: "ping" })).status,
  };
  return client;
}

/** Keeps in memory what an official client needs for OAuth. */
export function memoryProvider(redirectUrl = CALLBACK, clientMetadataUrl = undefined) {
  const saved = {};
  const save = (name) => (value) => void Object.assign(saved, { [name]: value });
  return {
    saved,
    redirectUrl,
    clientMetadataUrl,
    clientMetadata: { client_name: "Official client", redirect_uris: [redirectUrl] },
    state: () => "a state",
    clientInformation: () => saved.client,
    saveClientInformation: save("client"),
    tokens: () => saved.tokens,
    saveTokens: save("tokens"),
    codeVerifier: () => saved.verifier,
    saveCodeVerifier: save("verifier"),
    discoveryState: () => saved.discovery,
    saveDiscoveryState: save("discovery"),
    redirectToAuthorization: save("pageUrl"),
    invalidateCredentials: () => void delete saved.tokens,
  };
}

/** Connects the official client through OAuth. `approve` is given the page's URL, and returns the redirect's. */
export async function connectWithOAuth(url, approve, authProvider = memoryProvider(), send = fetch) {
  const newTransport = () => new StreamableHTTPClientTransport(new URL(url), { authProvider, fetch: send });
  const client = new Client({ name: "test", version: "1" }, { versionNegotiation: { mode: "auto" } });
  const first = newTransport();
  await expect(client.connect(first)).rejects.toThrow(UnauthorizedError);
  await first.finishAuth(new URL(await approve(authProvider.saved.pageUrl.href)).searchParams);
  await client.connect(newTransport());
  onTestFinished(() => client.close());
  return client;
}

export const approveWith = (apiKey) => async (pageUrl) =>
  (await submitApproval(pageUrl, { apiKey })).headers.get("location");

/** Serves a client's metadata over HTTPS on loopback, with a certificate that is trusted until the test ends. */
export async function startMetadataHost(respond) {
  const { cert, private: key } = await generate([{ name: "commonName", value: "test" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }],
  });
  const trusted = getCACertificates();
  setDefaultCACertificates([cert]);
  const host = { url: "", requests: 0 };
  const server = createServer({ key, cert }, (_request, response) => {
    host.requests++;
    const document = { client_id: host.url, client_name: "Published", redirect_uris: [CALLBACK] };
    respond(response, document);
  });
  onTestFinished(() => {
    setDefaultCACertificates(trusted);
    return closeServer(server);
  });
  host.url = `${(await listenOnLoopback(server, 0)).replace("http:", "https:")}/client.json`;
  return host;
}
