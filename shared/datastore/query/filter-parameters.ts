import type { RequestParts } from "../../http/request.ts";
import { invalid } from "../../util/errors.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";

const FILTER_PARAMETER = /^metadata\.(.+?)(?:\[([^\]]*)\])?$/s;

/** Turns `metadata.NAME[lt]=value` parameters into the `metadata` object of the JSON form. */
export function gatherFilterParameters({ query }: RequestParts): RequestParts {
  const rest = new Map<string, string>();
  const tests = new Map<string, [string, Json][]>();
  for (const [name, text] of query) {
    if (name === "metadata") throw invalid("metadata is filtered by field, as metadata.NAME=value", name);
    const [, field, operator = "eq"] = FILTER_PARAMETER.exec(name) ?? [];
    if (field === undefined) rest.set(name, text);
    else
      tests.set(field, [
        ...(tests.get(field) ?? []),
        [operator, operator === "in" ? parseList(text, name) : text],
      ]);
  }
  const metadata = Object.fromEntries(
    [...tests].map(([field, entries]) => [field, Object.fromEntries(entries)]),
  );
  return { query: rest, body: { metadata } };
}

function parseList(text: string, name: string): Json {
  return text.trimStart().startsWith("[") ? parseJson(text, name) : text.split(",");
}
