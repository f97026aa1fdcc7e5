/** Chooses the route for a request, by the same rules as API Gateway. */

import type { Invoke } from "../lambda.ts";

export interface GatewayRoute {
  /** `$default`, or a method and a path such as `GET /jobs/{id}` or `ANY /files/{path+}`. */
  key: string;
  invoke: Invoke;
}

export interface RouteMatch extends GatewayRoute {
  pathParameters: Record<string, string> | undefined;
}

function toPattern(key: string): RegExp {
  if (key === "$default") return /^/;
  const source = key
    .replace(/[.$]/g, "\\$&")
    .replace(/^ANY /, "\\S+ ")
    .replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")
    .replace(/\{(\w+)\+\}/g, "(?<$1>.+)");
  return new RegExp(`^${source}$`, "s");
}

/**
 * Returns a string that sorts routes in the order in which API Gateway tries them: literal segments first,
 * then variables (`{id}`), then greedy variables (`{path+}`), and `$default` last. For the same path, a
 * specific method comes before `ANY`.
 */
function precedenceKey(key: string): string {
  const [method, path] = key.split(" ");
  if (!path) return "4";
  const ranks = path
    .split("/")
    .map((segment) => (segment.endsWith("+}") ? 3 : segment.endsWith("}") ? 2 : 1));
  return `${key.includes("+}") ? 3 : 2}${ranks.join("")}${method === "ANY" ? 1 : 0}`;
}

export function createRouter(
  routes: readonly GatewayRoute[],
): (method: string, path: string) => RouteMatch | undefined {
  const ordered = routes
    .toSorted((a, b) => precedenceKey(a.key).localeCompare(precedenceKey(b.key)))
    .map((route) => ({ route, pattern: toPattern(route.key) }));
  return (method, path) => {
    for (const { route, pattern } of ordered) {
      const match = pattern.exec(`${method} ${path}`);
      if (match) return { ...route, pathParameters: match.groups && { ...match.groups } };
    }
    return undefined;
  };
}
