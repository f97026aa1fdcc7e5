import { invalid, type ShoalError } from "../util/errors.ts";
import { formatNumber } from "../util/format-number.ts";
import { limits } from "../util/limits.ts";

const MAX_CHARACTERS = limits.matchCharacters;

/**
 * A character is one or two UTF-16 units, so the characters need counting only between 1 and 2 times the
 * limit.
 */
export function isTooLongToMatch(text: string | null): boolean {
  return (
    text !== null &&
    text.length > MAX_CHARACTERS &&
    (text.length > 2 * MAX_CHARACTERS || [...text].length > MAX_CHARACTERS)
  );
}

export function tooLongToMatch(what: string, path = what): ShoalError {
  return invalid(
    `${what} is too long to match: the limit is ${formatNumber(MAX_CHARACTERS)} characters`,
    path,
  );
}
