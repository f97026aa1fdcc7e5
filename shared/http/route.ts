import type * as z from "zod";
import type { Caller } from "../auth/caller.ts";
import type { Context } from "../operation/context.ts";
import type { Operation } from "../operation/operation.ts";
import type { RequestParts } from "./request.ts";

/** Maps an HTTP request to an operation: it says which parts of the request make up the operation's input. */
export interface Route {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  operation: Operation;
  /** The route's name in the OpenAPI document. It is needed when one operation has two routes. */
  operationId?: string;
  /**
   * The input fields that the query string may contain. The default is all of them for GET and DELETE, and none
   * for other methods.
   */
  query?: readonly string[];
  /** The success statuses to list in the OpenAPI document. The default is 200. */
  statuses?: readonly number[];
  /** Reads `If-Match` as `expectedVersion`, and returns the item's `version` as `ETag`. */
  versioned?: true;
  /** Reads `Prefer: respond-async` as `async`. */
  supportsAsync?: true;
  /** Extra parameters that the route accepts in the query or in a form body. `adapt` rewrites them. */
  form?: z.ZodObject;
  /** For the OpenAPI document: the schemas of the query parameters that `adapt` rewrites. */
  adaptedQuery?: z.ZodRawShape;
  /** For the OpenAPI document: the operation's rules about which body fields go together, as JSON Schemas. */
  bodyRules?: readonly object[];
  /** The route writes, but a client can safely send the request again if it got no response. */
  isRepeatable?: true;
  /** The operation may return a string, which is then sent as plain text. */
  returnsText?: true;
  /** If the request has this query parameter, the route `to` handles it instead. */
  delegateIf?: { parameter: string; to: Route };
  /** Rewrites a request format that only this route accepts into the format that the operation expects. */
  adapt?(request: RequestParts): RequestParts;
}

export function pathFields(route: Route | Endpoint): string[] {
  return route.path.match(/(?<=\{)\w+/g) ?? [];
}

export function queryFields(route: Route): readonly string[] {
  if (route.query) return route.query;
  if (route.method !== "GET" && route.method !== "DELETE") return [];
  const inPath = pathFields(route);
  return Object.keys(route.operation.input.shape).filter((name) => !inPath.includes(name));
}

const eachRequired = (fields: string[]) => fields.map((field) => ({ required: [field] }));

/** These make a route's `bodyRules`. */
export const bodyRule = {
  exactlyOne: (...fields: string[]) => ({ oneOf: eachRequired(fields) }),
  atLeastOne: (...fields: string[]) => ({ anyOf: eachRequired(fields) }),
  notBoth: (first: string, second: string) => ({ not: { required: [first, second] } }),
};

/** What an endpoint's handler is given for one request. */
export interface EndpointRequest {
  context: Context;
  request: Request;
  requestId: string;
  pathValues: Record<string, string>;
  authenticate(): Promise<Caller>;
}

/** A route that has no operation, because it uses another protocol or serves a page. */
export interface Endpoint {
  method: "GET" | "POST";
  path: string;
  name: string;
  summary: string;
  /** The endpoint needs no API key. It is open to everyone, or it does its own authentication. */
  isPublic?: true;
  handle(exchange: EndpointRequest): Promise<Response>;
}
