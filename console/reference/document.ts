/** The parts of OpenAPI that Shoal's document uses. */

export interface OpenApiSchema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  format?: string;
  const?: unknown;
  enum?: unknown[];
  default?: unknown;
  minimum?: number;
  maximum?: number;
  maxItems?: number;
  maxLength?: number;
  items?: OpenApiSchema;
  properties?: Record<string, OpenApiSchema>;
  required?: string[];
  anyOf?: OpenApiSchema[];
  oneOf?: OpenApiSchema[];
}

export type ContentByMediaType = Record<string, { schema?: OpenApiSchema }>;

interface Parameter {
  name: string;
  in: "path" | "query" | "header";
  required?: boolean;
  description?: string;
  schema: OpenApiSchema;
}

export interface ApiOperation {
  method: string;
  path: string;
  operationId: string;
  summary: string;
  description?: string;
  security?: unknown[];
  parameters?: Parameter[];
  requestBody?: { content: ContentByMediaType };
  responses: Record<string, { description: string; content?: ContentByMediaType }>;
}

interface OpenApi {
  info: { version: string; description?: string };
  paths: Record<string, Record<string, Omit<ApiOperation, "method" | "path">>>;
  components: { schemas: Record<string, OpenApiSchema> };
}

/**
 * Fetches the OpenAPI document and returns its operations. Every `$ref` is replaced by the schema that it
 * refers to, so a schema may contain itself.
 */
export async function loadDocument(signal: AbortSignal) {
  const response = await fetch("/openapi.json", { signal });
  if (!response.ok) throw new Error(`/openapi.json returned HTTP ${response.status}`);
  const references: OpenApiSchema[] = [];
  const { info, paths, components }: OpenApi = JSON.parse(await response.text(), (_name, value) => {
    if (typeof value?.$ref === "string") references.push(value);
    return value;
  });
  for (const reference of references)
    Object.assign(reference, components.schemas[reference.$ref?.split("/").at(-1) ?? ""], { ...reference });
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(
      ([method, rest]): ApiOperation => ({ ...rest, method: method.toUpperCase(), path }),
    ),
  );
  return { info, operations };
}
