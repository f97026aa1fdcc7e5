/** Writes the client's types and its table of routes, from the schemas that check real requests. */

import { writeFile } from "node:fs/promises";
import { compile } from "json-schema-to-typescript";
import { builtInTools } from "../shared/app/built-in-tools.ts";
import { routes } from "../shared/app/routes.ts";
import { pathFields, queryFields } from "../shared/http/route.ts";
import { jsonSchemaOf } from "../shared/operation/json-schema.ts";
import type { Operation } from "../shared/operation/operation.ts";

type Schema = { [keyword: string]: unknown; required?: string[]; $defs?: Record<string, object> };

const $defs: Record<string, object> = {};

/** Named schemas, such as Item, become named types. */
function hoisted({ $defs: own, ...schema }: Schema): Schema {
  Object.assign($defs, own);
  return schema;
}

const objectOf = (properties: Record<string, object>) => ({
  type: "object",
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
});

function signatureOf({ summary, input, output }: Operation, alsoRequired: string[] = []) {
  const given = hoisted({ ...jsonSchemaOf(input, "input") });
  const required = [...new Set([...(given.required ?? []), ...alsoRequired])];
  return {
    ...objectOf({ input: { ...given, required }, output: hoisted({ ...jsonSchemaOf(output, "output") }) }),
    description: summary,
  };
}

/** The compiler takes a schema that has only a description for an object's. */
function describedAny(_name: string, value: Schema | null): unknown {
  return typeof value?.description === "string" && Object.keys(value).length === 1
    ? { ...value, tsType: "unknown" }
    : value;
}

const named = routes.map((route) => [route.operationId ?? route.operation.name, route] as const);
const api = objectOf({
  routes: objectOf(
    Object.fromEntries(named.map(([name, route]) => [name, signatureOf(route.operation, pathFields(route))])),
  ),
  tools: objectOf(
    Object.fromEntries(builtInTools.map(({ name, operation }) => [name, signatureOf(operation)])),
  ),
});
const table = named.map(([name, route]) => {
  const { method, path, operation } = route;
  const isRepeatable = method === "GET" || operation.role === "read" || route.isRepeatable === true;
  return [name, { method, path, query: queryFields(route), isRepeatable }];
});
// A tool with an `action` has the role of its mildest one.
const repeatableTools = builtInTools
  .filter(({ operation: { role, input } }) => role === "read" && !("action" in input.shape))
  .map(({ name }) => name);

const types = await compile(JSON.parse(JSON.stringify({ ...api, $defs }), describedAny), "Api", {
  bannerComment: "",
  additionalProperties: false,
  ignoreMinAndMaxItems: true,
  format: false,
});
await writeFile(
  new URL("../shared/client/generated.ts", import.meta.url),
  `// Made by build/client.ts.
${types}
export const routeTable = ${JSON.stringify(Object.fromEntries(table), null, 1)} as const;
export const repeatableTools = ${JSON.stringify(repeatableTools)};
`,
);
