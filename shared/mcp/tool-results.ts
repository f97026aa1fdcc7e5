/** How tools and their results are shown to an MCP client. */

import type { CallToolResult, Tool as ListedTool } from "@modelcontextprotocol/server";
import type { Tool } from "../tools/catalog.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { escapedBytes, isObject, type JsonObject } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { showValue } from "../util/validate.ts";
import { briefSchema } from "./brief-schema.ts";
import { SHORT_FORM_CHARACTERS, shortFormOf } from "./short-form.ts";

/** Above this size, a result does not fit in one response both as structured content and as text. */
const MAX_TEXT_COPY_BYTES = 1.5 * 2 ** 20;

const READ_RUN =
  "Read a part of a node's output with workflow_results: operation read, filename NODE_output.json, and a path such as rows[100].name";
const READ_PAGES = "To read every entry, call again with a lower limit and follow nextCursor";
const READ_LESS = "Call again with a lower limit";

/** The tools that can return a lot, with how to read the rest. Only these list the argument `short`. */
const adviceByTool: Record<string, string> = {
  workflow_run: READ_RUN,
  workflow_run_status: READ_RUN,
  workflow_resume: READ_RUN,
  workflow_invoke: READ_RUN,
  workflow_results: `Read a part with path, or read the text in pages with limit: ${SHORT_FORM_CHARACTERS / 2} and offset`,
  datastore_list_items: READ_PAGES,
  datastore_list_duplicates: READ_PAGES,
  datastore_search: READ_LESS,
  datastore_match: READ_LESS,
  datastore_get_item: "",
  jobs_claim: "Read a job with datastore_get_item",
  match_dedupe: "To work on the whole result, call this tool in a workflow",
  match_reconcile: "To work on the whole result, call this tool in a workflow",
  match_job_result: "For a link to the whole result, pass format: csv",
  http_request: "To work on the whole response, call this tool in a workflow",
};

/** An agent asks for these in order to read all of them. */
const wholeFieldsByTool: Record<string, string[]> = {
  workflow_read: ["code"],
  capability_details: ["tools", "skills"],
};

const hasOwnShort = ({ inputSchema }: Tool) => inputSchema.properties?.short !== undefined;

/** A connection's tools keep their schemas, because only their server knows what matters in them. */
export function listingOf(tool: Tool): ListedTool {
  const { name, title, description, annotations, isBuiltIn } = tool;
  const inputSchema = isBuiltIn ? briefSchema(tool.inputSchema) : tool.inputSchema;
  if (Object.hasOwn(adviceByTool, name) && isBuiltIn)
    inputSchema.properties = { ...inputSchema.properties, short: { type: "boolean" } };
  return { name, title, description, inputSchema: inputSchema as ListedTool["inputSchema"], annotations };
}

/** Every tool takes `short`, which the tool itself never sees. */
export function takeShortArgument(tool: Tool, args: JsonObject): { short?: boolean; args: JsonObject } {
  if (hasOwnShort(tool)) return { args };
  const { short, ...rest } = args;
  if (short !== undefined && typeof short !== "boolean")
    throw invalid(`short must be true or false, got ${showValue(short)}`, "short");
  return { short, args: rest };
}

/**
 * By default, a large result is cut in the text, which models read, and whole in the structured content, which
 * programs read. `short` cuts both or neither.
 */
export function resultOf(tool: Tool, value: unknown, short: boolean | undefined): CallToolResult {
  const whole = isObject(value) ? { ...value } : { result: value };
  const sample = short === false ? undefined : shortFormOf(whole, wholeFieldsByTool[tool.name]);
  const json = JSON.stringify(value);
  const bytes = sample && short ? 0 : escapedBytes(json);
  if (bytes > limits.responseBytes - (sample ? 4 * SHORT_FORM_CHARACTERS : 0))
    throw new ShoalError(
      "too_large",
      "The result is larger than the 6 MB limit for a response. Request less data",
    );
  if (!sample) {
    const text =
      bytes > MAX_TEXT_COPY_BYTES
        ? `The result is ${bytes} bytes, and is only in structuredContent.`
        : typeof value === "string"
          ? value
          : json;
    return { content: [{ type: "text", text }], structuredContent: whole };
  }
  const shortened = [
    `This is a sample of a result of ${json.length.toLocaleString("en")} characters, and … marks what is left out`,
    adviceByTool[tool.name] ?? (tool.inputSchema.properties?.cursor && READ_PAGES),
    // To repeat any other call would repeat its effects.
    tool.annotations?.readOnlyHint && !hasOwnShort(tool) && "For the whole result at once, pass short: false",
  ]
    .filter(Boolean)
    .join(". ");
  return {
    content: [{ type: "text", text: `${shortened}.\n${JSON.stringify(sample)}` }],
    structuredContent: short ? { ...sample, shortened } : whole,
  };
}
