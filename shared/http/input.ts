import * as z from "zod";
import { invalid } from "../util/errors.ts";
import { isNumber, isObject, type Json, type JsonObject } from "../util/json/value.ts";
import { showValue, unknownOption } from "../util/validate.ts";
import type { RequestParts } from "./request.ts";
import { queryFields, type Route } from "./route.ts";

type InputSource = "path" | "query" | "body" | "If-Match header" | "Prefer header";

/** Gathers an operation's input from a request's path, query, body and headers. */
export function gatherInput(
  route: Route,
  request: RequestParts,
  pathValues: Record<string, string>,
  headers: Headers,
): JsonObject {
  const { query, body = {} } = route.adapt?.(request) ?? request;
  if (!isObject(body)) throw invalid("The body must be a JSON object");

  const { shape } = route.operation.input;
  const input = new Map<string, { value: Json; source: InputSource }>();
  const add = (source: InputSource, name: string, value: Json) => {
    const earlier = input.get(name);
    if (!earlier) return void input.set(name, { value, source });
    if (earlier.value === value || (isNumber(value) && String(earlier.value) === String(value))) return;
    throw invalid(
      `${name} is ${showValue(earlier.value)} in the ${earlier.source} and cannot change to ${showValue(value)} in the ${source}`,
      name,
    );
  };

  for (const [name, value] of Object.entries(pathValues)) add("path", name, value);
  const allowed = queryFields(route);
  for (const [name, text] of query) {
    if (allowed.includes(name)) add("query", name, convertParameter(shape[name], text));
    else if (Object.hasOwn(shape, name)) throw invalid(`${name} goes in the body, not in the query`, name);
    else throw invalid(`${name} ${unknownOption(name, allowed)}`, name);
  }
  const version =
    route.versioned && route.method !== "GET" ? parseIfMatch(headers.get("if-match")) : undefined;
  if (version !== undefined) add("If-Match header", "expectedVersion", version);
  if (route.supportsAsync && /\brespond-async\b/i.test(headers.get("prefer") ?? ""))
    add("Prefer header", "async", true);
  for (const [name, value] of Object.entries(body)) add("body", name, value);

  return Object.fromEntries([...input].map(([name, { value }]) => [name, value]));
}

const typesOfField = new WeakMap<z.ZodType, unknown[]>();

/**
 * Converts a parameter, which is always text, to the type that its field expects. Text that cannot be converted
 * is returned unchanged, so that the schema rejects it.
 */
export function convertParameter(field: z.ZodType, text: string): Json {
  let types = typesOfField.get(field);
  if (!types) {
    const schema = z.toJSONSchema(field, { io: "input", unrepresentable: "any" });
    types = (schema.anyOf ?? [schema]).map(({ type }) => type);
    typesOfField.set(field, types);
  }
  if (types.includes("boolean") && /^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  const isNumeric = types.includes("integer") || types.includes("number");
  return isNumeric && /^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : text;
}

function parseIfMatch(ifMatch: string | null): number | undefined {
  if (ifMatch === null || ifMatch === "*") return undefined;
  const version = /^(?:W\/)?("?)(\d+)\1$/.exec(ifMatch)?.[2];
  if (!version) throw invalid(`If-Match must be one version, such as "3", got ${ifMatch}`, "If-Match");
  return Number(version);
}
