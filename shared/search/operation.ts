import * as z from "zod";
import { findCollection } from "../datastore/collection-row.ts";
import { type ItemRow, itemIdOf } from "../datastore/item-row.ts";
import { itemFilterFields, itemPredicateOf } from "../datastore/query/plan.ts";
import { defineOperation } from "../operation/operation.ts";
import { ShoalError } from "../util/errors.ts";
import { asDouble, numberAsText, openApiKeywords, storedText, wholeNumber } from "../util/fields.ts";
import { limits } from "../util/limits.ts";
import { mustBe } from "../util/validate.ts";
import { hitOf, hitSchema, type ItemMatch } from "./hit.ts";
import { fields, fold } from "./item-text.ts";
import { createMatcher } from "./matcher.ts";
import { search } from "./search.ts";

const fraction = mustBe("0 (strict) to 1 (lenient)");

export const searchItems = defineOperation({
  name: "searchItems",
  summary: "Find items by text, allowing typos and ignoring case and accents",
  role: "read",
  input: z.strictObject({
    ...itemFilterFields,
    q: z.preprocess(
      numberAsText,
      storedText(4 * limits.queryCharacters)
        .refine(
          (text) => [...text].length <= limits.queryCharacters,
          `must be at most ${limits.queryCharacters} characters`,
        )
        .refine((text) => fold(text).trim() !== "", "must contain something to search for")
        .register(openApiKeywords, { pattern: "\\S", maxLength: limits.queryCharacters }),
    ),
    field: z.enum(["all", ...fields]).default("all"),
    type: z
      .enum(["fuzzy", "exact", "prefix"])
      .default("fuzzy")
      .describe("`exact`: a value contains q. `prefix`: a word starts with q"),
    threshold: z
      .preprocess(asDouble, z.number(fraction).min(0, fraction).max(1, fraction))
      .default(0.3)
      .describe("The maximum number of edits, as a fraction of the length of q"),
    limit: wholeNumber(1, limits.pageItems).default(50),
    compiled: z.boolean().default(false).describe("Return plain text with the id and content of each hit"),
  }),
  output: z.union([z.object({ results: z.array(hitSchema) }), z.string()]),
  async run(context, input) {
    const collection = await findCollection(context, input.collectionId);
    const matcher = await createMatcher(input, context.clock);
    const request = {
      collection,
      matcher,
      passesFilters: itemPredicateOf(input, context.clock()),
      limit: input.limit,
    };
    if (input.compiled)
      return (await search(context, { ...request, present: createTextPresenter() })).join("");
    const present = (row: ItemRow, match: ItemMatch) => hitOf(row, match, input.type === "fuzzy");
    return { results: await search(context, { ...request, present }) };
  },
});

const LINE_BREAK = /[\n\v\f\r\x85\u2028\u2029]/g;

function createTextPresenter(): (row: ItemRow) => string {
  let characters = 0;
  return (row) => {
    characters += row.content.length;
    if (characters > 4 * limits.responseBytes) {
      throw new ShoalError(
        "too_large",
        "The content of the hits exceeds the maximum response size of 6 MB. Use a lower limit",
        "limit",
      );
    }
    return `ID: ${itemIdOf(row)}\nContent: ${onOneLine(row.content)}\n\n`;
  };
}

/**
 * Text with a line break stays in its JSON form, so that a reader cannot mistake part of it for another hit.
 */
function onOneLine(json: string): string {
  const text: string = json.startsWith('"') ? JSON.parse(json) : json;
  if (text.search(LINE_BREAK) === -1) return text;
  return json.replace(LINE_BREAK, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
