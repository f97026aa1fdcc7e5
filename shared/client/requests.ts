import { invalid, isTransient } from "../util/errors.ts";
import { stringifyJson } from "../util/json/value.ts";
import { type Connection, call, DEFAULT_RETRIES, retryDelay, sleep } from "./connection.ts";
import { type Api, repeatableTools, routeTable } from "./generated.ts";
import { asShoalError, type ErrorBody } from "./response-errors.ts";

export type RouteName = keyof Api["routes"];
export type Input<Name extends RouteName> = Api["routes"][Name]["input"];
export type Output<Name extends RouteName> = Api["routes"][Name]["output"];
export type ToolName = keyof Api["tools"];

export interface CallOptions {
  signal?: AbortSignal;
}

const JSON_BODY = { "content-type": "application/json" };

export async function request<Name extends RouteName>(
  connection: Connection,
  name: Name,
  input: Input<Name>,
  options?: CallOptions & { isRepeatable?: true },
): Promise<Output<Name>> {
  // listItems is sent as queryItems, because a JSON body allows richer and longer filters than a URL.
  const { method, path, query, isRepeatable } = routeTable[name === "listItems" ? "queryItems" : name];
  const unusedFields = new Map<string, unknown>(
    Object.entries(input).filter(([, value]) => value !== undefined),
  );
  const filledPath = path.replace(/\{(\w+)\}/g, (_, field) => {
    const value = unusedFields.get(field);
    unusedFields.delete(field);
    // A path segment that is empty, "." or ".." would send the request to a different route.
    if (typeof value !== "string" || /^\.*$/.test(value)) throw invalid(`${field} is required`, field);
    return encodeURIComponent(value);
  });
  const hasBody = method !== "GET" && method !== "DELETE";
  const parameters = new URLSearchParams();
  for (const [field, value] of unusedFields) {
    if (hasBody && !(query as readonly string[]).includes(field)) continue;
    unusedFields.delete(field);
    for (const parameter of toQueryParameters(field, value)) parameters.append(...parameter);
  }
  const body = hasBody ? stringifyJson(Object.fromEntries(unusedFields)) : undefined;
  return call(connection, `${filledPath}${parameters.size > 0 ? "?" : ""}${parameters}`, {
    method,
    headers: JSON_BODY,
    body,
    isRepeatable,
    ...options,
  });
}

/** Converts an input field to query parameters. For example, `metadata: {n: {gt: 1}}` gives `metadata.n[gt]=1`. */
function toQueryParameters(field: string, value: unknown): [string, string][] {
  if (field !== "metadata" && field !== "content") return value === null ? [] : [[field, String(value)]];
  return Object.entries(value ?? {}).flatMap(([name, filter]) => {
    const conditions = filter?.constructor === Object ? Object.entries(filter) : [["eq", filter]];
    return conditions.map(([operator, operand]): [string, string] => {
      if (operand === null && operator === "eq") return [`${field}.${name}[in]`, "[null]"];
      if (operand === null)
        throw invalid(`${field}.${name} cannot be compared with null in a search`, `${field}.${name}`);
      return [`${field}.${name}[${operator}]`, operator === "in" ? stringifyJson(operand) : String(operand)];
    });
  });
}

export async function callTool(
  connection: Connection,
  name: string,
  args: object,
  options?: CallOptions,
): Promise<unknown> {
  type RpcResponse = {
    result?: { isError?: boolean; structuredContent: { error: ErrorBody } };
    error?: { message: string };
  };
  const body = stringifyJson({
    jsonrpc: "2.0",
    id: 1,
    method: "tools/call",
    params: { name, arguments: args },
  });
  const isRepeatable = repeatableTools.includes(name);
  const sendOptions = { method: "POST", headers: JSON_BODY, body, isRepeatable, ...options };
  for (let attempt = 0; ; attempt++) {
    const { result, error } = await call<RpcResponse>(connection, "/mcp", sendOptions);
    if (!result) throw invalid(error?.message ?? "The call was not understood");
    if (!result.isError) return result.structuredContent;
    // A tool's errors arrive with HTTP status 200, so `call` has not retried them.
    const toolError = asShoalError(result.structuredContent.error);
    if (!isRepeatable || !isTransient(toolError) || attempt >= (connection.retries ?? DEFAULT_RETRIES))
      throw toolError;
    await sleep(retryDelay(attempt), options?.signal);
  }
}

type Page<Entry> = { items: Entry[]; nextCursor: string | null };

/** Use `await` to get the first page, or `for await` to get every entry of every page. */
export type Paged<Entry, FirstPage = Page<Entry>> = Promise<FirstPage> & AsyncIterable<Entry>;

export function paged<Entry>(
  first: Promise<Page<Entry>>,
  next: (cursor: string) => Promise<Page<Entry>>,
): Paged<Entry> {
  return Object.assign(first, {
    async *[Symbol.asyncIterator]() {
      for (let page = await first; ; page = await next(page.nextCursor)) {
        yield* page.items;
        if (!page.nextCursor) return;
      }
    },
  });
}
