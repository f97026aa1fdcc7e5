import type { ApiOperation, OpenApiSchema } from "./document.ts";
import { variantsOf } from "./schema-fields.ts";

/**
 * Example bodies for the routes where a body with only the required fields would not be a working request.
 */
const examples = new Map<string, object>([
  ["/dedupe", { data: ["Microsoft", "Apple", "Micsrosoft"] }],
  ["/reconcile", { data_a: ["Micsrosoft"], data_b: ["Apple", "Microsoft"] }],
  ["/mcp", { jsonrpc: "2.0", id: 1, method: "tools/list" }],
]);

const placeholder = (name: string) => name.replace(/([a-z])([A-Z])/g, "$1_$2").toUpperCase();

export function curlExample(
  { method, path, parameters = [], requestBody, security }: ApiOperation,
  origin: string,
): string {
  const query = parameters
    .filter((parameter) => parameter.in === "query" && parameter.required)
    .map(({ name }) => `${name}=${placeholder(name)}`);
  const pathWithPlaceholders = path.replace(/\{(\w+)\}/g, (_, name: string) => placeholder(name));
  const schema = requestBody?.content["application/json"]?.schema;
  const body = (method === "POST" && examples.get(path)) || (schema && sampleOf(schema, "value"));
  return [
    `curl ${method === "GET" ? "" : `-X ${method} `}"${origin}${pathWithPlaceholders}${query.length > 0 ? "?" : ""}${query.join("&")}"`,
    security?.length !== 0 && `-H "Authorization: Bearer $SHOAL_API_KEY"`,
    body && `-H "Content-Type: application/json"`,
    body && `-d '${JSON.stringify(body)}'`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}

function sampleOf(fieldSchema: OpenApiSchema, name: string): unknown {
  const [schema = fieldSchema] = variantsOf(fieldSchema);
  if (schema.enum) return schema.enum[0];
  switch ([schema.type].flat()[0]) {
    case "string":
      return placeholder(name);
    case "integer":
    case "number":
      return Math.max(1, schema.minimum ?? 1);
    case "boolean":
      return true;
    case "array":
      return [sampleOf(schema.items ?? {}, name)];
    default:
      return Object.fromEntries(
        schema.required?.map((field) => [field, sampleOf(schema.properties?.[field] ?? {}, field)]) ?? [],
      );
  }
}
