/** Finds which routes and tools a fault run has used. */

import recorded from "../compatibility/api.json" with { type: "json" };

const routes = Object.entries(recorded.openApi.paths)
  // A fixed path, such as /memory/items/batch, must be tried before a template that also matches it.
  .toSorted(([a], [b]) => a.split("{").length - b.split("{").length)
  .flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId }]) => ({
      name: operationId,
      pattern: new RegExp(`^${method.toUpperCase()} ${path.replace(/\{\w+\}/g, "[^/]+")}$`),
    })),
  );

export const routesAndTools = [...routes.map(({ name }) => name), ...Object.keys(recorded.tools)];

/** Returns the route of a Lambda event, and the tool that it called. A request that failed does not count. */
export function namesServedBy({ requestContext, rawPath, body, isBase64Encoded }, response) {
  if (response.statusCode >= 400) return [];
  const route = routes.find(({ pattern }) => pattern.test(`${requestContext.http.method} ${rawPath}`)).name;
  if (route !== "mcp") return [route];
  const { method, params } = JSON.parse(Buffer.from(body, isBase64Encoded ? "base64" : "utf8"));
  const { result } = JSON.parse(response.body);
  return method === "tools/call" && result && !result.isError ? [route, params.name] : [route];
}

const withReason = (reason, ...names) => names.map((name) => [name, reason]);

/** The routes and tools that the fault run leaves out, each with its reason. */
export const leftOut = new Map([
  ...withReason(
    "It serves a built file, and makes no AWS call that could fail",
    "console",
    "consoleFile",
    "reference",
  ),
  ...withReason("It always responds with 405", "mcpStream", "mcpUnderOlderPathStream"),
  ...withReason("It needs a language model. test/agents covers it", "workflow_agents"),
]);
