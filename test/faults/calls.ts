/** How the scenarios make requests while faults are on. A request that failed may still have been applied. */

import { builtInTools } from "../../shared/app/built-in-tools.ts";
import { routes } from "../../shared/app/routes.ts";
import { routeTable } from "../../shared/client/generated.ts";
import { createClient } from "../../shared/client/index.ts";

/** The share of a route's calls that go through the tool with the same operation, once both have been used. */
const TOOL_SHARE = 0.1;
/** A request that has failed this often will never succeed. */
const MAX_ATTEMPTS = 50;
const NO_ANSWER = Symbol("no answer");

function toolOfRoute(name) {
  const { method, path } = routeTable[name];
  const { operation } = routes.find((route) => route.method === method && route.path === path) ?? {};
  return builtInTools.find((tool) => tool.operation === operation)?.name;
}

/** `whenUp` resolves once the host is not restarting. */
export function callsFor({ url, adminKey, counts, check, random, unused, whenUp }) {
  const client = createClient({ url, apiKey: adminKey, retries: 0 });

  function callRouteOrTool(name, input) {
    if (!routeTable[name]) return client.callTool(name, input);
    const tool = toolOfRoute(name);
    const usesTool = tool && !unused.has(name) && (unused.has(tool) || random() < TOOL_SHARE);
    return usesTool ? client.callTool(tool, input) : client.request(name, input);
  }

  const call = (name, input = {}, ...expected) =>
    callRouteOrTool(name, input).catch(({ code, message }) => {
      if (code === "unavailable" || code === "throttled") return NO_ANSWER;
      check(expected.includes(code), `${name} was rejected: ${message}`);
    });

  async function send(path, init) {
    try {
      const response = await fetch(new URL(path, url), { redirect: "manual", ...init });
      const { ok, status, headers } = response;
      const text = await response.text();
      if (status === 429 || status === 503) return NO_ANSWER;
      return {
        ok,
        status,
        headers,
        body: /json/.test(headers.get("content-type")) ? JSON.parse(text) : text,
      };
    } catch {
      return NO_ANSWER;
    }
  }

  async function attempt(request, args) {
    await whenUp();
    counts.operations++;
    const response = await request(...args);
    if (response === NO_ANSWER) counts.failedRequests++;
    return response;
  }

  const once =
    (request) =>
    async (...args) => {
      const response = await attempt(request, args);
      return response === NO_ANSWER ? undefined : response;
    };

  const untilAnswered =
    (request) =>
    async (...args) => {
      for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
        const response = await attempt(request, args);
        if (response !== NO_ANSWER) return response;
      }
      throw new Error(`${args[0]} failed ${MAX_ATTEMPTS} times`);
    };

  return {
    /** Takes a route or tool, its input, and the error codes to allow. Returns undefined after any error. */
    tryCall: once(call),
    /** Like `tryCall`, but repeats the request until Shoal accepts or rejects it. */
    mustCall: untilAnswered(call),
    /** Takes the arguments of `fetch`. Returns `{ ok, status, headers, body }`, or undefined if there was no answer. */
    trySend: once(send),
    mustSend: untilAnswered(send),
  };
}
