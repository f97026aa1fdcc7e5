/** Parses references such as `@node_a.rows[0].name`, either alone or inside a JavaScript expression. */

import { type Options, Parser, type TokenType, tokTypes } from "acorn";
import { fieldOf, isObject, type Json } from "../../util/json/value.ts";

export interface Reference {
  /** The name after the `@`: a node's id, `input`, `item` or `index`. */
  head: string;
  path: string[];
}

const REFERENCE_PATTERN = /^@([A-Za-z_][\w$]*)((?:\.[\p{L}\p{N}_$-]+|\[\d+\]|\["[^"]*"\]|\['[^']*'\])*)$/u;
const PATH_PART_PATTERN = /\.([^.[]+)|\[(\d+)\]|\["([^"]*)"\]|\['([^']*)'\]/g;

export function parseReference(text: string): Reference | undefined {
  const [, head, rest = ""] = REFERENCE_PATTERN.exec(text) ?? [];
  if (head === undefined) return undefined;
  return {
    head,
    path: Array.from(
      rest.matchAll(PATH_PART_PATTERN),
      (match) => match.slice(1).find((part) => part !== undefined) ?? "",
    ),
  };
}

/** The references in an expression, each with as much of its path as is written with dots and numbers. */
export const referencesIn = (expression: string): string[] =>
  expression.match(/@[A-Za-z_][\w$]*(\.[\p{L}\p{N}_$]+|\[\d+\])*/gu) ?? [];

/** Returns the value at the path, or undefined if there is none. */
export function valueAtPath(start: Json | undefined, path: string[]): Json | undefined {
  let value = start;
  for (const name of path) {
    if (name === "length" && (Array.isArray(value) || typeof value === "string")) value = value.length;
    else if (Array.isArray(value)) value = /^\d+$/.test(name) ? value[Number(name)] : undefined;
    else value = isObject(value) ? fieldOf(value, name) : undefined;
  }
  return value;
}

export interface Expression {
  /**
   * JavaScript in which each `@head.field` has become `$refs.head?.field`. As in a node's inputs, a field of
   * something that is absent is then undefined.
   */
  source: string;
  heads: string[];
}

interface Tokenizer {
  pos: number;
  readWord1(): string;
  finishToken(type: TokenType, value: string): void;
  getTokenFromCode(code: number): void;
}

/**
 * Parses `@name` as an identifier. Only a real parser can tell it from an `@` in a string or a regular expression.
 */
const ExpressionParser = Parser.extend(
  (Base) =>
    class extends (Base as unknown as new () => Tokenizer) {
      override getTokenFromCode(code: number): void {
        if (code !== "@".charCodeAt(0)) return void super.getTokenFromCode(code);
        this.pos++;
        this.finishToken(tokTypes.name, `@${this.readWord1()}`);
      }
    } as unknown as typeof Parser,
);

/** Throws a SyntaxError if the text is not exactly one valid expression. */
export function parseExpression(text: string): Expression {
  const heads = new Set<string>();
  let source = "";
  let copied = 0;
  const options: Options = {
    ecmaVersion: "latest",
    onToken({ type, start, end }) {
      if (type !== tokTypes.name || text[start] !== "@") return;
      heads.add(text.slice(start + 1, end));
      // `@loop_id.item` is as absent as `@item` is in a while loop's first round.
      const [outerItem = ""] = /^\.item(?=[.[])/.exec(text.slice(end)) ?? [];
      const next = text[end + outerItem.length];
      source += `${text.slice(copied, start)}$refs.${text.slice(start + 1, end)}${outerItem && `?${outerItem}`}`;
      source += next === "." ? "?" : next === "[" ? "?." : "";
      copied = end + outerItem.length;
    },
  };
  const {
    body: [statement, secondStatement],
  } = ExpressionParser.parse(text, options);
  if (statement?.type !== "ExpressionStatement" || secondStatement)
    throw new SyntaxError("It must be a single expression");
  return { source: (source + text.slice(copied)).replace(/;\s*$/, ""), heads: [...heads] };
}
