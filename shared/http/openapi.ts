import * as z from "zod";
import { createDocument, type ZodOpenApiOperationObject, type ZodOpenApiPathsObject } from "zod-openapi";
import manifest from "../../package.json" with { type: "json" };
import { restoreDefault } from "../operation/json-schema.ts";
import { statusOfCode } from "../util/errors.ts";
import { openApiKeywords } from "../util/fields.ts";
import { type Endpoint, pathFields, queryFields, type Route } from "./route.ts";

const errorBody = z
  .object({
    status: z.literal("error"),
    error: z.object({
      code: z.enum(Object.keys(statusOfCode)),
      message: z.string(),
      path: z.string().optional().describe("The part of the input that caused the error"),
      requestId: z.string().optional(),
    }),
  })
  .meta({ id: "Error" });

const ifMatchHeader = z
  .string()
  .regex(/^(\*|(W\/)?(\d+|"\d+"))$/)
  .optional()
  .describe("The same as `expectedVersion`");

const json = (schema: z.ZodType) => ({ content: { "application/json": { schema } } });

/** The document is built from the schemas that validate real requests, so it is always up to date. */
export function openApiDocument(routes: readonly Route[], endpoints: readonly Endpoint[]) {
  const publicPath = (operationId: string, summary: string, schema: z.ZodType) => ({
    get: { operationId, summary, security: [], responses: { 200: { description: "OK", ...json(schema) } } },
  });
  const paths: ZodOpenApiPathsObject = {
    "/health": publicPath("health", "Check that the API is running", z.object({ status: z.literal("ok") })),
    "/openapi.json": publicPath(
      "openApi",
      "Get this OpenAPI document",
      z.looseObject({ openapi: z.string() }),
    ),
  };
  for (const route of routes) {
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: describeRoute(route) };
  }
  for (const endpoint of endpoints) {
    const { method, path, name: operationId, summary } = endpoint;
    const operation: ZodOpenApiOperationObject = {
      operationId,
      summary,
      ...(endpoint.isPublic && { security: [] }),
      requestParams: {
        path: z.object(Object.fromEntries(pathFields(endpoint).map((field) => [field, z.string()]))),
      },
      responses: { default: { description: "See the summary" } },
    };
    paths[path] = { ...paths[path], [method.toLowerCase()]: operation };
  }
  return createDocument(
    {
      openapi: "3.1.0",
      info: { title: "Shoal", version: manifest.version, description: manifest.description },
      security: [{ bearer: [] }, { apiKey: [] }],
      components: {
        securitySchemes: {
          bearer: { type: "http", scheme: "bearer" },
          apiKey: { type: "apiKey", in: "header", name: "X-API-KEY" },
        },
      },
      paths,
    },
    {
      override(context) {
        restoreDefault(context);
        Object.assign(context.jsonSchema, openApiKeywords.get(context.zodSchema));
      },
    },
  );
}

function describeRoute(route: Route): ZodOpenApiOperationObject {
  const { name, summary, role, input, output } = route.operation;
  const inPath = pathFields(route);
  const inQuery = queryFields(route);
  const pick = (wanted: (field: string) => boolean) =>
    Object.entries(input.shape).filter(([field]) => wanted(field));
  const path = pick((field) => inPath.includes(field)).map(([field]) => [field, z.string()]);
  const query = pick((field) => inQuery.includes(field));
  const body = pick((field) => !inPath.includes(field) && !inQuery.includes(field));
  const bodySchema = z.strictObject(Object.fromEntries(body));
  // A request with no body is read as an empty object.
  const needsAField = route.bodyRules?.some((rule) => !("not" in rule)) || !bodySchema.safeParse({}).success;
  const content = {
    ...json(route.bodyRules ? bodySchema.meta({ allOf: route.bodyRules }) : bodySchema).content,
    ...(route.form && { "application/x-www-form-urlencoded": { schema: route.form } }),
  };
  const responseContent = {
    ...json(output).content,
    ...(route.returnsText && { "text/plain": { schema: z.string() } }),
  };
  const { delegateIf } = route;
  const takesIfMatch = route.versioned && route.method !== "GET";

  return {
    operationId: route.operationId ?? name,
    summary,
    description: `Needs the \`${role}\` role.${delegateIf ? ` With \`${delegateIf.parameter}\`, the request is handled by ${delegateIf.to.path}.` : ""}`,
    requestParams: {
      path: z.object(Object.fromEntries(path)),
      query: z.object({ ...Object.fromEntries(query), ...route.adaptedQuery, ...route.form?.shape }),
      header: z.object(takesIfMatch ? { "If-Match": ifMatchHeader } : {}),
    },
    ...(body.length > 0 && route.method !== "GET" && route.method !== "DELETE"
      ? { requestBody: { required: needsAField && !route.form, content } }
      : {}),
    responses: {
      ...Object.fromEntries(
        (route.statuses ?? [200]).map((status) => [
          status,
          { description: "Success", content: responseContent },
        ]),
      ),
      default: { description: "An error", ...json(errorBody) },
    },
  };
}
