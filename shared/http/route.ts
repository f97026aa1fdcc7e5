import type * as z from "zod";
import type { Caller } from "../auth/caller.ts";
import type { Context } from "../operation/context.ts";
import type { Operation } from "../operation/operation.ts";
import type { RequestParts } from "./request.ts";

/** Where the parts of an operation's one input are found in an HTTP request. */
export interface Route {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  operation: Operation;
  /** Set where one operation has two routes. */
  operationId?: string;
  /** The fields that the query string may hold. By default: all on GET and DELETE, otherwise none. */
  query?: readonly string[];
  /** The statuses of success, for the OpenAPI document. The default is 200. */
  statuses?: readonly number[];
  /** Reads `If-Match` as `expectedVersion`, and answers an item's `version` as `ETag`. */
  versioned?: true;
  /** Reads `Prefer: respond-async` as `async`. */
  canWait?: true;
  /** Parameters that the route also takes, in the query or a form body, and that `adapt` rewrites. */
  form?: z.ZodObject;
  /** It writes, but a client may send it again when no answer came. */
  isRepeatable?: true;
  /** Its operation may answer a string, which is sent as plain text. */
  answersText?: true;
  /** A request with this parameter is served as by another route. */
  delegateIf?: { parameter: string; to: Route };
  /** Rewrites a form of request that is peculiar to this route into the operation's own. */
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

export interface Exchange {
  context: Context;
  request: Request;
  requestId: string;
  pathValues: Record<string, string>;
  authenticate(): Promise<Caller>;
}

/** A route that is not an operation: it speaks another protocol, or serves a page. */
export interface Endpoint {
  method: "GET" | "POST";
  path: string;
  name: string;
  summary: string;
  /** It takes no API key: it is public, or makes its own checks. */
  isOpen?: true;
  handle(exchange: Exchange): Promise<Response>;
}
