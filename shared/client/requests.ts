import { invalid, isTransient } from "../util/errors.ts";
import { stringifyJson } from "../util/json/value.ts";
import {
  asShoalError,
  type Connection,
  call,
  DEFAULT_RETRIES,
  pauseAfter,
  type Refusal,
  sleep,
} from "./connection.ts";
import { type Api, repeatableTools, routeTable } from "./generated.ts";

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
  // A filter can say more as JSON, and be longer.
  const { method, path, query, isRepeatable } = routeTable[name === "listItems" ? "queryItems" : name];
  const rest = new Map<string, unknown>(Object.entries(input).filter(([, value]) => value !== undefined));
  const filled = path.replace(/\{(\w+)\}/g, (_, field) => {
    const value = rest.get(field);
    rest.delete(field);
    // An empty or dotted segment would make the request one for another route.
    if (typeof value !== "string" || /^\.*$/.test(value)) throw invalid(`${field} is required`, field);
    return encodeURIComponent(value);
  });
  const hasBody = method !== "GET" && method !== "DELETE";
  const parameters = new URLSearchParams();
  for (const [field, value] of rest) {
    if (hasBody && !(query as readonly string[]).includes(field)) continue;
    rest.delete(field);
    for (const parameter of parametersOf(field, value)) parameters.append(...parameter);
  }
  const body = hasBody ? stringifyJson(Object.fromEntries(rest)) : undefined;
  return call(connection, `${filled}${parameters.size > 0 ? "?" : ""}${parameters}`, {
    method,
    headers: JSON_BODY,
    body,
    isRepeatable,
    ...options,
  });
}

function parametersOf(field: string, value: unknown): [string, string][] {
  if (field !== "metadata") return value === null ? [] : [[field, String(value)]];
  return Object.entries(value ?? {}).flatMap(([name, test]) => {
    const tests = test?.constructor === Object ? Object.entries(test) : [["eq", test]];
    return tests.map(([operator, operand]): [string, string] => {
      if (operand === null && operator === "eq") return [`metadata.${name}[in]`, "[null]"];
      if (operand === null)
        throw invalid(`metadata.${name} cannot be compared with null in a search`, `metadata.${name}`);
      return [`metadata.${name}[${operator}]`, operator === "in" ? stringifyJson(operand) : String(operand)];
    });
  });
}

export async function callTool(
  connection: Connection,
  name: string,
  args: object,
  options?: CallOptions,
): Promise<unknown> {
  type Reply = {
    result?: { isError?: boolean; structuredContent: { error: Refusal } };
    error?: { message: string };
  };
  const body = stringifyJson({
    jsonrpc: "2.0",
    id: 1,
    method: "tools/call",
    params: { name, arguments: args },
  });
  const isRepeatable = repeatableTools.includes(name);
  const sending = { method: "POST", headers: JSON_BODY, body, isRepeatable, ...options };
  for (let attempt = 0; ; attempt++) {
    const { result, error } = await call<Reply>(connection, "/mcp", sending);
    if (!result) throw invalid(error?.message ?? "The call was not understood");
    if (!result.isError) return result.structuredContent;
    // A tool's own faults arrive with status 200, so `call` has not repeated them.
    const refusal = asShoalError(result.structuredContent.error);
    if (!isRepeatable || !isTransient(refusal) || attempt >= (connection.retries ?? DEFAULT_RETRIES))
      throw refusal;
    await sleep(pauseAfter(attempt));
  }
}

type Page<Entry> = { items: Entry[]; nextCursor: string | null };

/** Await it for the first page, or loop over it for every entry of every page. */
export type Paged<Entry> = Promise<Page<Entry>> & AsyncIterable<Entry>;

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
