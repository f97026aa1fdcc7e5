import { type ParseError, parse as parseLeniently, printParseErrorCode } from "jsonc-parser";
import { invalid } from "../errors.ts";
import { limits } from "../limits.ts";
import { ExactNumber, type Json } from "./value.ts";

/**
 * In a batch request, each item's content is nested three levels deep. These levels do not count towards the
 * content's depth limit.
 */
const ENVELOPE_DEPTH = 3;

/**
 * Parses strict JSON without losing digits: a number that a double would change becomes an `ExactNumber`.
 * `subject` is the name of the input in error messages.
 */
export function parseJson(
  text: string,
  subject = "The body",
  maxDepth = limits.jsonDepth + ENVELOPE_DEPTH,
  describePosition = lineAndColumnOf,
): Json {
  const { depth, hasInexactNumber } = prescan(text);
  if (depth > maxDepth) {
    throw invalid(`${subject} is nested too deeply: the limit is ${limits.jsonDepth} levels`);
  }
  try {
    return hasInexactNumber ? JSON.parse(text, keepNumberText) : JSON.parse(text);
  } catch {
    throw invalid(`${subject} is not valid JSON: ${explainSyntaxError(text, describePosition)}`);
  }
}

/** Parses one line of a JSON Lines file. An error gives the line number in the file, and the column. */
export function parseJsonLine(line: string, lineNumber: number, name: string): Json {
  return parseJson(line, `${name}: line ${lineNumber}`, undefined, columnOf);
}

function keepNumberText(_name: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source;
  return typeof value === "number" && source && String(value) !== source ? new ExactNumber(source) : value;
}

/**
 * Finds the nesting depth, and whether any number needs an `ExactNumber`, in one fast pass. This lets
 * `parseJson` avoid a reviver in most cases. A reviver makes parsing several times slower, and has no recursion
 * limit.
 */
function prescan(text: string): { depth: number; hasInexactNumber: boolean } {
  const token = /["[\]{}]|-?\d[\d.eE+-]*/g;
  let level = 0;
  let depth = 0;
  let hasInexactNumber = false;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [found] = match;
    if (found === '"') token.lastIndex = endOfString(text, token.lastIndex);
    else if (found === "[" || found === "{") depth = Math.max(depth, ++level);
    else if (found === "]" || found === "}") level = Math.max(0, level - 1);
    else hasInexactNumber ||= String(Number(found)) !== found;
  }
  return { depth, hasInexactNumber };
}

function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start); quote !== -1; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text[quote - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  return text.length;
}

const syntaxErrorMessages: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidCommentToken: "a comment is not allowed",
  InvalidSymbol: "this is neither a JSON value nor text in straight double quotes",
  PropertyNameExpected: "a name in double quotes is missing",
  ValueExpected: "a value is missing",
  ColonExpected: "a colon is missing",
  CommaExpected: "a comma is missing",
  CloseBraceExpected: "a closing } is missing",
  CloseBracketExpected: "a closing ] is missing",
  EndOfFileExpected: "more text follows the value",
  UnexpectedEndOfString: "a string is not closed on its line",
  InvalidCharacter: "a string contains a control character that is not escaped",
  InvalidEscapeCharacter: "a string contains an unknown backslash escape",
  InvalidUnicode: "a string contains an invalid \\u escape",
};

/** V8's own message is not used. It often has no position, and it quotes the text, which may contain a secret. */
function explainSyntaxError(text: string, describePosition: typeof lineAndColumnOf): string {
  const first = firstSyntaxError(text);
  if (!first) return "it contains a character that JSON does not allow";
  const before = text.slice(0, first.offset).trimEnd();
  if (before.endsWith(",") && /[\]}]/.test(text.charAt(first.offset))) {
    return `a trailing comma is not allowed, at ${describePosition(text, before.length - 1)}`;
  }
  return `${syntaxErrorMessages[printParseErrorCode(first.error)] ?? "a value is malformed"}, at ${describePosition(text, first.offset)}`;
}

function firstSyntaxError(text: string): ParseError | undefined {
  const found: ParseError[] = [];
  try {
    parseLeniently(text, found, { disallowComments: true });
  } catch {
    // The parser can overflow the stack while it recovers from unbalanced brackets. By then it has already
    // recorded the first error.
  }
  return found[0];
}

function columnOf(_line: string, offset: number): string {
  return `column ${offset + 1}`;
}

function lineAndColumnOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}
