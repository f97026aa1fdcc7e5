import { type ParseError, parse as parseLeniently, printParseErrorCode } from "jsonc-parser";
import { invalid } from "../errors.ts";
import { limits } from "../limits.ts";
import { ExactNumber, type Json } from "./value.ts";

/** A batch wraps each item's content in three levels, which do not count against the content's own limit. */
const ENVELOPE_DEPTH = 3;

/** Strict JSON in which every number keeps its text. `subject` names the input in messages. */
export function parseJson(
  text: string,
  subject = "The body",
  mostDepth = limits.jsonDepth + ENVELOPE_DEPTH,
  placeOf = lineAndColumnOf,
): Json {
  const { depth, hasInexactNumber } = survey(text);
  if (depth > mostDepth) {
    throw invalid(`${subject} is nested too deeply: the limit is ${limits.jsonDepth} levels`);
  }
  try {
    return hasInexactNumber ? JSON.parse(text, keepNumberText) : JSON.parse(text);
  } catch {
    throw invalid(`${subject} is not valid JSON: ${explainFault(text, placeOf)}`);
  }
}

/** One line of JSON Lines. A fault's place is its place in the file. */
export function parseJsonLine(line: string, number: number, name: string): Json {
  return parseJson(line, `${name}: line ${number}`, undefined, columnOf);
}

function keepNumberText(_name: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source;
  return typeof value === "number" && source && String(value) !== source ? new ExactNumber(source) : value;
}

/** One cheap pass, because a reviver makes parsing several times slower and recurses without bound. */
function survey(text: string): { depth: number; hasInexactNumber: boolean } {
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

const faults: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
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
  InvalidCharacter: "a string holds a control character that is not escaped",
  InvalidEscapeCharacter: "a string holds an unknown backslash escape",
  InvalidUnicode: "a string holds a broken \\u escape",
};

/** V8's own message often has no position, and it quotes the text, which may hold a secret. */
function explainFault(text: string, placeOf: typeof lineAndColumnOf): string {
  const first = firstFault(text);
  if (!first) return "it holds a character that JSON does not allow";
  const before = text.slice(0, first.offset).trimEnd();
  if (before.endsWith(",") && /[\]}]/.test(text.charAt(first.offset))) {
    return `a trailing comma is not allowed, at ${placeOf(text, before.length - 1)}`;
  }
  return `${faults[printParseErrorCode(first.error)] ?? "a value is malformed"}, at ${placeOf(text, first.offset)}`;
}

function firstFault(text: string): ParseError | undefined {
  const found: ParseError[] = [];
  try {
    parseLeniently(text, found, { disallowComments: true });
  } catch {
    // Recovering from unbalanced brackets can exhaust the stack, long after the first fault was noted.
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
