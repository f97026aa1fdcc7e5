/** A valid request for every endpoint, that is, every route that is not an operation. */

import { expect } from "vitest";
import { endpoints } from "../../shared/app/routes.ts";
import { chain, connect } from "../support/mcp.ts";
import { CALLBACK, manualClient } from "../support/oauth.ts";
import { MARK } from "../support/samples.ts";

/**
 * Returns the cases. It fails if an endpoint has none. `validRequest()` gives the parts of a request that succeeds
 * once, with `status`. `credentials` names the values in it that a stranger does not know.
 */
export async function prepareEndpointCases(stack) {
  const mcp = await connect(stack);
  const flow = await mcp.workflow(chain({ a: { run: `() => '${MARK}'` } }));
  const valuesIn = (url, ...names) => {
    const segments = new URL(url).pathname.split("/").slice(2);
    return Object.fromEntries(names.map((name, index) => [name, segments[index]]));
  };
  const maxPerMinute = 600;
  const keyed = await flow.trigger("api", { maxPerMinute });
  const keyless = await flow.trigger("api", { maxPerMinute, requireApiKey: false });
  const inputSchema = { text: { type: "string" }, count: { type: "number" } };
  const form = valuesIn((await flow.trigger("interface", { maxPerMinute, inputSchema })).url, "id", "token");
  const submission = { path: form, form: { text: "t", count: "1" } };
  const submitted = await sendTo(stack, { method: "POST", path: "/forms/{id}/{token}" }, submission);
  const result = valuesIn(stack.url + submitted.headers.get("location"), "id", "token", "receipt");

  const waiting = await mcp.workflow(
    chain({ ask: { type: "wait", timeoutMs: 86_400_000, parameters: { What: MARK } } }),
  );
  const newWait = async () =>
    valuesIn((await waiting.run()).nodes.ask.waiting[0].url, "automationId", "runId", "token");
  const shownWait = await newWait();

  const oauth = await manualClient(stack);
  const authorization = Object.fromEntries(new URL(oauth.pageUrl()).searchParams);
  const refreshToken = async () => (await oauth.tokens()).refresh_token;

  const headers = { "x-api-key": stack.adminKey };
  const rpc = { jsonrpc: "2.0", id: 1, method: "prompts/get", params: { name: "workflow-builder" } };
  const mcpCase = { credentials: ["x-api-key"], request: { headers, json: rpc } };
  const streamCase = { credentials: ["x-api-key"], request: { headers }, status: 405 };
  const cases = {
    mcp: mcpCase,
    mcpUnderOlderPath: mcpCase,
    mcpStream: streamCase,
    mcpUnderOlderPathStream: streamCase,
    oauthResourceMetadata: { credentials: [] },
    oauthResourceMetadataOfPath: { credentials: [], request: { path: { resource: "mcp" } } },
    oauthServerMetadata: { credentials: [] },
    oauthRegister: {
      credentials: [],
      request: { json: { client_name: "c", redirect_uris: [CALLBACK], token_endpoint_auth_method: "none" } },
      status: 201,
    },
    oauthApprovalPage: { credentials: [], request: { query: authorization } },
    oauthApprove: {
      credentials: ["apiKey"],
      request: { query: authorization, form: { decision: "approve", apiKey: stack.adminKey } },
      status: 303,
    },
    oauthToken: {
      credentials: ["refresh_token"],
      request: async () => ({
        form: { client_id: oauth.id, grant_type: "refresh_token", refresh_token: await refreshToken() },
      }),
    },
    // RFC 7009 gives an unknown token a 200 too.
    oauthRevoke: {
      credentials: [],
      request: async () => ({ form: { client_id: oauth.id, token: await refreshToken() } }),
    },
    callTrigger: {
      credentials: ["x-api-key"],
      request: { path: { id: keyed.id }, headers: { "x-api-key": keyed.apiKey }, json: { a: 1 } },
      status: 202,
    },
    callTriggerWithoutKey: {
      credentials: ["token"],
      request: { path: valuesIn(keyless.url, "id", "token"), query: { a: "b" }, json: { c: "d" } },
      status: 202,
    },
    showForm: { credentials: ["token"], request: { path: form, query: submission.form } },
    submitForm: { credentials: ["token"], request: submission, status: 303 },
    showFormResult: { credentials: ["token", "receipt"], request: { path: result } },
    showWait: { credentials: ["token"], request: { path: shownWait } },
    answerWait: {
      credentials: ["token"],
      request: async () => ({ path: await newWait(), json: { comment: "c", data: { a: 1 } } }),
    },
    console: { credentials: [] },
    reference: { credentials: [] },
    consoleFile: { credentials: [], request: { path: { file: "console.css" } } },
  };
  expect(Object.keys(cases).sort()).toEqual(endpoints.map(({ name }) => name).sort());

  return endpoints.map((endpoint) => {
    const { credentials, request = {}, status = 200 } = cases[endpoint.name];
    const validRequest = async () => (typeof request === "function" ? request() : request);
    return { ...endpoint, credentials, status, validRequest };
  });
}

/** Sends a request, and follows no redirect. `json` is a value, or JSON text that is sent unchanged. */
export async function sendTo({ url }, { method, path: pattern }, { path, query, headers, form, json }) {
  const filled = pattern.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(path[name]));
  const response = await fetch(`${url}${filled}?${new URLSearchParams(query)}`, {
    method,
    headers: { ...(json !== undefined && { "content-type": "application/json" }), ...headers },
    body: form ? new URLSearchParams(form) : typeof json === "string" ? json : JSON.stringify(json),
    redirect: "manual",
  });
  return { status: response.status, headers: response.headers, text: await response.text() };
}
