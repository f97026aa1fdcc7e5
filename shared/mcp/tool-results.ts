/** How tools and their results are shown to an MCP client. */

import type { CallToolResult, Tool as ListedTool } from "@modelcontextprotocol/server";
import type { Tool } from "../tools/catalog.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { formatNumber } from "../util/format-number.ts";
import { escapedBytes, isObject, type JsonObject } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { showValue } from "../util/validate.ts";
import { briefSchema } from "./brief-schema.ts";
import { PAGING_ADVICE, SHORT_FORM_CHARACTERS, shortFormOf } from "./short-form.ts";

/** Above this size, a result does not fit in one response both as structured content and as text. */
const MAX_TEXT_COPY_BYTES = 1.5 * 2 ** 20;

const hasOwnShort = ({ inputSchema }: Tool) => inputSchema.properties?.short !== undefined;

/** A connection's tools keep their schemas, because only their server knows what matters in them. */
export function listingOf(tool: Tool): ListedTool {
  const { name, title, description, annotations, isBuiltIn } = tool;
  const inputSchema = isBuiltIn ? briefSchema(tool.inputSchema) : tool.inputSchema;
  if (tool.shortForm?.advice !== undefined)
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
  const json = JSON.stringify(value);
  const sample = short === false ? undefined : shortFormOf(whole, tool.shortForm?.wholeFields, json.length);
  if (!sample) {
    const bytes = requireWithin(limits.responseBytes, json);
    const copy = typeof value === "string" ? value : json;
    const text =
      bytes > MAX_TEXT_COPY_BYTES ? `The result is ${bytes} bytes, and is only in structuredContent.` : copy;
    return { content: [{ type: "text", text }], structuredContent: whole };
  }
  if (!short) requireWithin(limits.responseBytes - 4 * SHORT_FORM_CHARACTERS, json);
  const shortened = describeSample(tool, json.length);
  return {
    content: [{ type: "text", text: `${shortened}.\n${JSON.stringify(sample)}` }],
    structuredContent: short ? { ...sample, shortened } : whole,
  };
}

/** Returns the size that the JSON has in a response. */
function requireWithin(maxBytes: number, json: string): number {
  const bytes = escapedBytes(json);
  if (bytes <= maxBytes) return bytes;
  throw new ShoalError(
    "too_large",
    "The result is larger than the 6 MB limit for a response. Request less data",
  );
}

function describeSample(tool: Tool, characters: number): string {
  return [
    `This is a sample of a result of ${formatNumber(characters)} characters, and … marks what is left out`,
    tool.shortForm?.advice ?? (tool.inputSchema.properties?.cursor && PAGING_ADVICE),
    // To repeat any other call would repeat its effects.
    tool.annotations?.readOnlyHint && !hasOwnShort(tool) && "For the whole result at once, pass short: false",
  ]
    .filter(Boolean)
    .join(". ");
}
