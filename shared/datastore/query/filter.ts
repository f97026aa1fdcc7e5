import { compareText } from "../../storage/order.ts";
import { jsonObject } from "../../util/fields.ts";
import { fieldOf, isNumber, isObject, type Json, type JsonObject } from "../../util/json/value.ts";
import { isoTime, parseIsoTime } from "../../util/time.ts";
import { showValue, unknownOption } from "../../util/validate.ts";

const orderTests = {
  lt: (order: number) => order < 0,
  lte: (order: number) => order <= 0,
  gt: (order: number) => order > 0,
  gte: (order: number) => order >= 0,
};
const operators = ["eq", "ne", "in", "lt", "lte", "gt", "gte"] as const;
type Operator = (typeof operators)[number];

/**
 * One test of one field of the metadata or the content. Operands are always text, as in a query string, so a filter means the same in
 * a query string and in a JSON body.
 */
export interface FilterCondition {
  field: string;
  operator: Operator;
  operands: (string | null)[];
}

export const filterSchema = jsonObject.transform((filter, context) =>
  Object.entries(filter).flatMap(([field, test]) => {
    const tests = isObject(test) ? Object.entries(test) : [["eq", test] as const];
    if (tests.length === 0)
      context.addIssue({ code: "custom", message: "must contain a test, such as ne", path: [field] });
    return tests.map(([operator, operand]): FilterCondition => {
      const problem = problemWithTest(operator, operand);
      if (problem)
        context.addIssue({
          code: "custom",
          message: problem,
          path: isObject(test) ? [field, operator] : [field],
        });
      const operands = (Array.isArray(operand) ? operand : [operand]).map((value) =>
        value === null ? null : String(value),
      );
      return { field, operator: operator as Operator, operands };
    });
  }),
);

function problemWithTest(operator: string, operand: Json): string | undefined {
  const isScalar = (value: Json) => !Array.isArray(value) && !isObject(value);
  if (!operators.includes(operator as Operator)) {
    const hint = `The tests are ${operators.join(", ")}, and a nested field is named with dots`;
    return `${unknownOption(operator, operators)}. ${hint}`;
  }
  if (operator === "in") {
    return Array.isArray(operand) && operand.every(isScalar) ? undefined : "must be an array of plain values";
  }
  if (isScalar(operand) && (operand !== null || !(operator in orderTests))) return undefined;
  return `must be a string, number or boolean, got ${showValue(operand)}${Array.isArray(operand) ? "; to match any of several values, use the in test" : ""}`;
}

/**
 * Returns the values that an `eq` or `in` condition allows for a field, or undefined if there is no such
 * condition.
 */
export function allowedValues(conditions: FilterCondition[], name: string): (string | null)[] | undefined {
  return conditions.find(({ field, operator }) => field === name && (operator === "eq" || operator === "in"))
    ?.operands;
}

export function compileFilter(conditions: FilterCondition[], now: number): (value: Json) => boolean {
  const tests = conditions.map(({ field, operator, operands: rawOperands }) => {
    const operands = rawOperands.map((operand) => (operand === "CURRENT_TIMESTAMP" ? isoTime(now) : operand));
    const isOperand = (stored: Json | undefined) => operands.some((operand) => equals(stored, operand));
    return (value: Json) => {
      const members = membersAt(value, field);
      if (operator === "ne") return !members.some(isOperand);
      if (operator === "eq" || operator === "in") return members.some(isOperand);
      return members.some((stored) => orderTests[operator](compare(stored, String(operands[0]))));
    };
  });
  return (value) => tests.every((test) => test(value));
}

/**
 * Like `valueAt`, but an array stands for its members, at the end of the path and on the way. So in
 * `{lines: [{sku: "a"}, {sku: ["b", "c"]}]}`, `lines.sku` gives a, b and c.
 */
function membersAt(root: Json, path: string): (Json | undefined)[] {
  const names = isObject(root) && Object.hasOwn(root, path) ? [path] : path.split(".");
  function walk(value: Json | undefined, depth: number): (Json | undefined)[] {
    const name = names[depth];
    if (Array.isArray(value)) {
      if (name !== undefined && /^\d+$/.test(name)) return walk(value[Number(name)], depth + 1);
      // An empty array is a value, but it has no fields.
      if (name !== undefined && value.length === 0) return [undefined];
      return value.flatMap((member) => walk(member, depth));
    }
    if (name === undefined) return [value];
    return isObject(value) ? walk(fieldOf(value, name), depth + 1) : [undefined];
  }
  return walk(root, 0);
}

/** Reads a dotted path such as `to.city`. A top-level field with exactly that name is preferred to a nested one. */
export function valueAt(metadata: JsonObject, path: string): Json | undefined {
  if (Object.hasOwn(metadata, path)) return metadata[path];
  let value: Json | undefined = metadata;
  for (const name of path.split(".")) {
    if (Array.isArray(value)) value = /^\d+$/.test(name) ? value[Number(name)] : undefined;
    else value = isObject(value) ? fieldOf(value, name) : undefined;
  }
  return value;
}

function equals(stored: Json | undefined, operand: string | null): boolean {
  if (operand === null) return stored === undefined || stored === null;
  if (isNumber(stored)) return compareNumbers(String(stored), operand) === 0;
  return (typeof stored === "string" || typeof stored === "boolean") && String(stored) === operand;
}

/**
 * The operand decides whether the values are compared as numbers, times or text. Returns NaN if the stored
 * value is of another kind, which makes every order test fail.
 */
function compare(stored: Json | undefined, operand: string): number {
  if (typeof stored !== "string" && !isNumber(stored)) return Number.NaN;
  if (NUMBER.test(operand)) return compareNumbers(String(stored), operand);
  const instant = parseIsoTime(operand);
  if (instant !== undefined) return (parseIsoTime(stored) ?? Number.NaN) - instant;
  return typeof stored === "string" ? compareText(stored, operand) : Number.NaN;
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
/** The length is limited because parsing a BigInt takes quadratic time. */
const INTEGER = /^-?\d{1,400}$/;

function compareNumbers(a: string, b: string): number {
  if (INTEGER.test(a) && INTEGER.test(b)) return Number(BigInt(a) - BigInt(b));
  return NUMBER.test(a) && NUMBER.test(b) ? Number(a) - Number(b) : Number.NaN;
}
