import * as z from "zod";
import type { RequestParts } from "../../http/request.ts";
import { invalid } from "../../util/errors.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import { type FilteredPart, type FilterTest, filtersOf } from "./comparison.ts";

const FILTER_PARAMETER = /^(metadata|content)\.(.+?)(?:\[([^\]]*)\])?$/s;

/** OpenAPI sends each property of an object as a parameter of its own, so the properties have the whole names. */
const parametersFor = (part: FilteredPart) =>
  z
    .record(z.string().regex(new RegExp(`^${part}\\..`)), z.string())
    .optional()
    .describe(
      `Filters, each a parameter such as \`${part}.size=5\` or \`${part}.size[gt]=5\`. All must match`,
    );

export const filterParameters = { metadata: parametersFor("metadata"), content: parametersFor("content") };

/** Turns parameters such as `metadata.NAME[lt]=value` into the `metadata` and `content` objects of the JSON form. */
export function gatherFilterParameters({ query }: RequestParts): RequestParts {
  const rest = new Map<string, string>();
  const tests: FilterTest[] = [];
  for (const [name, text] of query) {
    if (name === "metadata" || name === "content")
      throw invalid(`${name} is filtered by field, as ${name}.NAME=value`, name);
    const [, part, field, operator = "eq"] = FILTER_PARAMETER.exec(name) ?? [];
    if (field === undefined) rest.set(name, text);
    else
      tests.push({
        part: part as FilteredPart,
        field,
        operator,
        value: operator === "in" ? parseList(text, name) : text,
      });
  }
  return { query: rest, body: filtersOf(tests) };
}

function parseList(text: string, name: string): Json {
  return text.trimStart().startsWith("[") ? parseJson(text, name) : text.split(",");
}
