/** What callers can rely on, and the changes to it that would break one. */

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
  // Words and examples are free to change.
  const withoutProse = (name, value) =>
    ["description", "summary"].includes(name) && typeof value === "string" ? undefined : value;
  return JSON.parse(JSON.stringify({ openApi, tools: Object.fromEntries(tools) }, withoutProse));
}

const inlined = (root) => (schema) =>
  schema?.$ref
    ? schema.$ref
        .split("/")
        .slice(1)
        .reduce((value, name) => value[name], root)
    : schema;

/** Each route and tool as one input and some outputs, whose references are followed within `root`. */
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

/** The ways in which a value of `narrow` might not be one of `wide`. An old input must fit the new, and a new answer the old. */
function misfits(given, taken, path, how) {
  const [narrow, wide] = [how.narrowRef(given), how.wideRef(taken)];
  const choicesOf = (schema) => schema.anyOf ?? schema.oneOf;
  if (choicesOf(narrow)) return choicesOf(narrow).flatMap((choice) => misfits(choice, wide, path, how));
  if (choicesOf(wide))
    return choicesOf(wide)
      .map((choice) => misfits(narrow, choice, path, how))
      .sort((a, b) => a.length - b.length)[0];

  const valuesOf = (schema) => schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  const isWithin = (some, all) =>
    !all || some?.every((value) => all.includes(value) || (value === "integer" && all.includes("number")));
  const faults = [
    !isWithin(narrow.type && [narrow.type].flat(), wide.type && [wide.type].flat()) && "has another type",
    !isWithin(valuesOf(narrow), valuesOf(wide)) && "has other values",
    ...["maximum", "maxLength", "maxItems"].map(
      (bound) => wide[bound] < (narrow[bound] ?? Infinity) && `has another ${bound}`,
    ),
    ...["minimum", "minLength", "minItems"].map(
      (bound) => wide[bound] > (narrow[bound] ?? -Infinity) && `has another ${bound}`,
    ),
    wide.pattern && wide.pattern !== narrow.pattern && "has another pattern",
    how.isInput &&
      JSON.stringify(wide.default ?? narrow.default) !== JSON.stringify(narrow.default ?? wide.default) &&
      "has another default",
    ...(wide.required ?? []).map(
      (name) => !narrow.required?.includes(name) && `${how.isInput ? "now needs" : "may now lack"} ${name}`,
    ),
  ];
  const old = how.isInput ? narrow : wide;
  const fields = Object.keys(old.properties ?? {}).flatMap((name) =>
    narrow.properties?.[name] && wide.properties?.[name]
      ? misfits(narrow.properties[name], wide.properties[name], `${path}.${name}`, how)
      : `${path} has lost ${name}`,
  );
  const parts = ["items", "additionalProperties"].flatMap((part) =>
    narrow[part] && wide[part] ? misfits(narrow[part], wide[part], `${path}[]`, how) : [],
  );
  return [...faults.filter(Boolean).map((fault) => `${path} ${fault}`), ...fields, ...parts];
}

export function breaksBetween(released, current) {
  const now = signaturesOf(current);
  return [...signaturesOf(released)].flatMap(([name, old]) => {
    const next = now.get(name);
    if (!next) return `${name} is gone`;
    const inputs = misfits(old.input, next.input, `${name}: input`, {
      isInput: true,
      narrowRef: inlined(old.roots[0]),
      wideRef: inlined(next.roots[0]),
    });
    const how = { narrowRef: inlined(next.roots[1]), wideRef: inlined(old.roots[1]) };
    const outputs = Object.entries(old.outputs).flatMap(([kind, schema]) =>
      next.outputs[kind]
        ? misfits(next.outputs[kind], schema, `${name}: ${kind}`, how)
        : `${name} no longer answers ${kind}`,
    );
    return [...inputs, ...outputs];
  });
}
