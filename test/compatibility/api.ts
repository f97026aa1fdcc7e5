/** Describes the API that callers rely on, and finds the changes to it that would break a caller. */

import { builtInTools } from "../../shared/app/built-in-tools.ts";
import { endpoints, routes } from "../../shared/app/routes.ts";
import { openApiDocument } from "../../shared/http/openapi.ts";
import { jsonSchemaOf } from "../../shared/operation/json-schema.ts";

export const recordedApi = new URL("./api.json", import.meta.url);

export function currentApi() {
  const { info: _version, ...openApi } = openApiDocument(routes, endpoints);
  const tools = builtInTools.map(({ name, operation: { input, output } }) => [
    name,
    { input: jsonSchemaOf(input, "input"), output: jsonSchemaOf(output, "output") },
  ]);
  // Descriptions and summaries may change freely.
  const withoutProse = (name, value) =>
    ["description", "summary"].includes(name) && typeof value === "string" ? undefined : value;
  return JSON.parse(JSON.stringify({ openApi, tools: Object.fromEntries(tools) }, withoutProse));
}

/** A response has one of these values only after a request has asked for it, so an older program never meets it. */
const optInValues = ["onDuplicate", "onJobComplete", "onJobFail", "CANCELLED", "cancelled"];

const refResolver = (root) => (schema) =>
  schema?.$ref
    ? schema.$ref
        .split("/")
        .slice(1)
        .reduce((value, name) => value[name], root)
    : schema;

/**
 * Describes each route and tool as one input schema and some output schemas.
 * `roots` holds the two documents in which the `$ref`s of the input and of the outputs are resolved.
 */
function signaturesOf({ openApi, tools }) {
  const signatures = Object.entries(tools).map(([name, { input, output }]) => [
    name,
    { input, outputs: { result: output }, roots: [input, output] },
  ]);
  for (const [path, methods] of Object.entries(openApi.paths)) {
    for (const [method, { operationId, parameters = [], requestBody, responses, security }] of Object.entries(
      methods,
    )) {
      const bodies = Object.entries(requestBody?.content ?? {}).map(([type, { schema }]) => ({
        in: "body",
        name: type,
        schema,
      }));
      const parts = [...parameters, ...bodies].map((part) => ({ ...part, name: `${part.in} ${part.name}` }));
      const input = {
        properties: Object.fromEntries(parts.map(({ name, schema }) => [name, schema])),
        required: parts.filter(({ required }) => required).map(({ name }) => name),
      };
      const outputs = Object.entries(responses).flatMap(([status, { content = {} }]) =>
        Object.entries(content).map(([type, { schema }]) => [`${status} ${type}`, schema]),
      );
      signatures.push([
        `${method} ${path} (${operationId}${security ? ", open" : ""})`,
        { input, outputs: Object.fromEntries(outputs), roots: [openApi, openApi] },
      ]);
    }
  }
  return new Map(signatures);
}

/**
 * Lists the ways in which a value that is valid for the `narrow` schema could be invalid for the `wide` one.
 * For inputs, the old schema is the narrow one. For outputs, the new schema is.
 */
function incompatibilities(narrowSchema, wideSchema, path, options) {
  const [narrow, wide] = [options.narrowRef(narrowSchema), options.wideRef(wideSchema)];
  const choicesOf = (schema) => schema.anyOf ?? schema.oneOf;
  if (choicesOf(narrow))
    return choicesOf(narrow).flatMap((choice) => incompatibilities(choice, wide, path, options));
  if (choicesOf(wide))
    return choicesOf(wide)
      .map((choice) => incompatibilities(narrow, choice, path, options))
      .sort((a, b) => a.length - b.length)[0];

  const valuesOf = (schema) => schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  const isWithin = (some, all) =>
    !all || some?.every((value) => all.includes(value) || (value === "integer" && all.includes("number")));
  const problems = [
    !isWithin(narrow.type && [narrow.type].flat(), wide.type && [wide.type].flat()) && "has another type",
    !isWithin(
      valuesOf(narrow)?.filter((value) => options.isInput || !optInValues.includes(value)),
      valuesOf(wide),
    ) && "has other values",
    ...["maximum", "maxLength", "maxItems"].map(
      (bound) => wide[bound] < (narrow[bound] ?? Infinity) && `has another ${bound}`,
    ),
    ...["minimum", "minLength", "minItems"].map(
      (bound) => wide[bound] > (narrow[bound] ?? -Infinity) && `has another ${bound}`,
    ),
    wide.pattern && wide.pattern !== narrow.pattern && "has another pattern",
    options.isInput &&
      JSON.stringify(wide.default ?? narrow.default) !== JSON.stringify(narrow.default ?? wide.default) &&
      "has another default",
    ...(wide.required ?? []).map(
      (name) =>
        !narrow.required?.includes(name) && `${options.isInput ? "now needs" : "may now lack"} ${name}`,
    ),
  ];
  const old = options.isInput ? narrow : wide;
  const fields = Object.keys(old.properties ?? {}).flatMap((name) =>
    narrow.properties?.[name] && wide.properties?.[name]
      ? incompatibilities(narrow.properties[name], wide.properties[name], `${path}.${name}`, options)
      : `${path} has lost ${name}`,
  );
  const parts = ["items", "additionalProperties"].flatMap((part) =>
    narrow[part] && wide[part] ? incompatibilities(narrow[part], wide[part], `${path}[]`, options) : [],
  );
  return [...problems.filter(Boolean).map((problem) => `${path} ${problem}`), ...fields, ...parts];
}

export function breakingChanges(released, current) {
  const now = signaturesOf(current);
  return [...signaturesOf(released)].flatMap(([name, old]) => {
    const next = now.get(name);
    if (!next) return `${name} is gone`;
    const inputs = incompatibilities(old.input, next.input, `${name}: input`, {
      isInput: true,
      narrowRef: refResolver(old.roots[0]),
      wideRef: refResolver(next.roots[0]),
    });
    const options = { narrowRef: refResolver(next.roots[1]), wideRef: refResolver(old.roots[1]) };
    const outputs = Object.entries(old.outputs).flatMap(([kind, schema]) =>
      next.outputs[kind]
        ? incompatibilities(next.outputs[kind], schema, `${name}: ${kind}`, options)
        : `${name} no longer returns ${kind}`,
    );
    return [...inputs, ...outputs];
  });
}
