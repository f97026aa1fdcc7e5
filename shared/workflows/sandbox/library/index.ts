/**
 * What QuickJS lacks: locales, URLs, hashes and data formats. Node does this work, on the sandbox's thread, so it
 * counts towards the task's time limit. The thread loads this bundle only when a task first uses part of it.
 */

import type { LibraryPart } from "../protocol.ts";
import { cryptoFunctions } from "./crypto.ts";
import { csvFunctions } from "./csv.ts";
import { dataInGuest } from "./data-guest.ts";
import { intlFunctions } from "./intl.ts";
import { intlInGuest } from "./intl-guest.ts";
import { urlFunctions } from "./url.ts";
import { urlInGuest } from "./url-guest.ts";
import { xmlFunctions } from "./xml.ts";

/** This bounds the memory that one call can use outside QuickJS. It leaves room for a run's largest file in base64. */
const MAX_CHARACTERS = 32 * 2 ** 20;

const guestParts = { intl: intlInGuest, url: urlInGuest, data: dataInGuest };
const functions = new Map<string, (...args: never[]) => unknown>(
  Object.entries({ ...intlFunctions, ...urlFunctions, ...cryptoFunctions, ...csvFunctions, ...xmlFunctions }),
);

export { compareTexts } from "./intl.ts";

/** Returns the source text of the function that sets up a part inside QuickJS. */
export const sourceOf = (part: LibraryPart) => String(guestParts[part]);

/** Takes the arguments as a JSON array. Returns `{value}` or `{error: {name, message}}`, as JSON. */
export function compute(name: string, args: string): string {
  try {
    const run = functions.get(name);
    if (!run) throw new TypeError(`There is no function ${name}`);
    const result = JSON.stringify({ value: run(...(JSON.parse(withinLimit(args, "input")) as never[])) });
    return withinLimit(result, "result");
  } catch (thrown) {
    const error = thrown as Error;
    return JSON.stringify({ error: { name: error.name, message: error.message } });
  }
}

function withinLimit(json: string, what: string): string {
  if (json.length <= MAX_CHARACTERS) return json;
  throw new RangeError(`The ${what} is over the limit of ${MAX_CHARACTERS / 2 ** 20} MB for one call`);
}
