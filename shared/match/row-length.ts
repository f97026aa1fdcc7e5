import { invalid, type ShoalError } from "../util/errors.ts";
import { limits } from "../util/limits.ts";

const most = limits.matchCharacters;

/** A character is one or two UTF-16 units, so only long text needs counting. */
export function isTooLongToMatch(text: string | null): boolean {
  return text !== null && text.length > most && (text.length > 2 * most || [...text].length > most);
}

export function tooLongToMatch(what: string, path = what): ShoalError {
  return invalid(`${what} is past the limit of ${most.toLocaleString("en")} characters to match`, path);
}
