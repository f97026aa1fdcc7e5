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

/** Operands are text, as a query string gives them, so both forms of a query mean the same. */
export interface Condition {
  field: string;
  operator: Operator;
  operands: (string | null)[];
}

export const filterSchema = jsonObject
  .transform((filter, context) =>
    Object.entries(filter).flatMap(([field, test]) => {
      const tests = isObject(test) ? Object.entries(test) : [["eq", test] as const];
      if (tests.length === 0)
        context.addIssue({ code: "custom", message: "must hold a test, such as ne", path: [field] });
      return tests.map(([operator, operand]): Condition => {
        const fault = faultIn(operator, operand);
        if (fault)
          context.addIssue({
            code: "custom",
            message: fault,
            path: isObject(test) ? [field, operator] : [field],
          });
        const operands = (Array.isArray(operand) ? operand : [operand]).map((value) =>
          value === null ? null : String(value),
        );
        return { field, operator: operator as Operator, operands };
      });
    }),
  )
  .describe(
    "Each field's value, or an object of `lt`, `lte`, `gt`, `gte`, `ne` and `in`. " +
      "In a query string: `metadata.NAME=value` or `metadata.NAME[lt]=value`",
  );

function faultIn(operator: string, operand: Json): string | undefined {
  const isScalar = (value: Json) => !Array.isArray(value) && !isObject(value);
  if (!operators.includes(operator as Operator)) {
    const all = `The tests are ${operators.join(", ")}, and a nested field is named with dots`;
    return `${unknownOption(operator, operators)}. ${all}`;
  }
  if (operator === "in") {
    return Array.isArray(operand) && operand.every(isScalar) ? undefined : "must be an array of plain values";
  }
  if (isScalar(operand) && (operand !== null || !(operator in orderTests))) return undefined;
  return `must be a string, number or boolean, got ${showValue(operand)}${Array.isArray(operand) ? "; for one of several, use in" : ""}`;
}

/** The only values that the conditions let a field have, if they say. */
export function allowedValues(conditions: Condition[], name: string): (string | null)[] | undefined {
  return conditions.find(({ field, operator }) => field === name && (operator === "eq" || operator === "in"))
    ?.operands;
}

export function compileFilter(conditions: Condition[], now: number): (metadata: JsonObject) => boolean {
  const tests = conditions.map(({ field, operator, operands: given }) => {
    const operands = given.map((operand) => (operand === "CURRENT_TIMESTAMP" ? isoTime(now) : operand));
    return (metadata: JsonObject) => {
      const stored = valueAt(metadata, field);
      if (operator === "ne") return !operands.some((operand) => equals(stored, operand));
      if (operator === "eq" || operator === "in") return operands.some((operand) => equals(stored, operand));
      return orderTests[operator](compare(stored, String(operands[0])));
    };
  });
  return (metadata) => tests.every((test) => test(metadata));
}

/** A field whose own name holds dots wins over a nested one. */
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

/** The operand decides the kind of comparison. NaN, which fails every test, where the stored value is not of that kind. */
function compare(stored: Json | undefined, operand: string): number {
  if (typeof stored !== "string" && !isNumber(stored)) return Number.NaN;
  if (NUMBER.test(operand)) return compareNumbers(String(stored), operand);
  const instant = parseIsoTime(operand);
  if (instant !== undefined) return (parseIsoTime(stored) ?? Number.NaN) - instant;
  return typeof stored === "string" ? compareText(stored, operand) : Number.NaN;
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
/** Bounded, since reading a BigInt takes quadratic time. */
const INTEGER = /^-?\d{1,400}$/;

function compareNumbers(a: string, b: string): number {
  if (INTEGER.test(a) && INTEGER.test(b)) return Number(BigInt(a) - BigInt(b));
  return NUMBER.test(a) && NUMBER.test(b) ? Number(a) - Number(b) : Number.NaN;
}
