/** Turns a JSON Schema into a check of content. Ajv is slow to load, so import this file only when it is needed. */

import { createContext, Script } from "node:vm";
import { Ajv2020, type ErrorObject, type ValidateFunction } from "ajv/dist/2020.js";
import ajvFormats from "ajv-formats";
import { LRUCache } from "lru-cache";
import { invalid } from "../../util/errors.ts";
import { SECOND } from "../../util/time.ts";
import { pathText, showValue } from "../../util/validate.ts";

const TIME_LIMIT = SECOND;
/** With these keywords, the time of a check can grow much faster than the content. */
const SLOW_KEYWORD = /"(pattern|patternProperties|format|uniqueItems|\$ref|\$dynamicRef|\$recursiveRef)":/;

/** By convention, these are notes for other tools. */
const EXTENSION_KEYWORD = /(?<=")x-[\w-]+(?=":)/g;

/** Takes JSON text, and throws if it does not fit. `path` is where the content is in the request. */
export type ContentCheck = (content: string, path?: PropertyKey[]) => void;

const checks = new LRUCache<string, ContentCheck>({ max: 200, memoMethod: compile });

/** Takes a schema as JSON text. Throws if it is not a valid one. */
export const contentCheckOf = (schema: string): ContentCheck => checks.memo(schema);

function compile(schema: string): ContentCheck {
  const validate = validatorOf(schema);
  const fits = SLOW_KEYWORD.test(schema) ? withTimeLimit(validate) : validate;
  return (content, path = ["content"]) => {
    const value: unknown = JSON.parse(content);
    let isValid: boolean;
    try {
      isValid = fits(value);
    } catch (error) {
      const cause = `${(error as Error).message}. Simplify the schema's patterns and references`;
      throw invalid(
        `${pathText(path)} could not be checked against the collection's schema: ${cause}`,
        pathText(path),
      );
    }
    if (isValid) return;
    const { steps, message } = mainProblem((validate.errors ?? []).map((error) => explain(error, value)));
    const field = pathText([...path, ...steps]);
    throw invalid(`${field} ${message} (by the collection's schema)`, field);
  };
}

function validatorOf(text: string): ValidateFunction {
  // Every schema is read as 2020-12. What an older draft writes differently is rejected, not misread.
  const { $schema: _dialect, ...schema } = JSON.parse(text);
  const ajv = new Ajv2020({
    strict: false,
    // Otherwise a mistake such as {name: "string"} would be a schema that accepts anything.
    strictSchema: true,
    strictNumbers: true,
    ownProperties: true,
    // As doubles, 19.99 is not an exact multiple of 0.01.
    multipleOfPrecision: 6,
    allowMatchingProperties: true,
    inlineRefs: false,
    code: { regExp: Object.assign(toRegExp, { code: "toRegExp" }) },
    keywords: [...new Set(text.match(EXTENSION_KEYWORD))],
  });
  ajvFormats.default(ajv);
  try {
    // This is Ajv's own keyword. It makes the check return a promise, which would count as a pass.
    if (schema.$async) throw new Error('unknown keyword: "$async"');
    return ajv.compile(schema);
  } catch (error) {
    const problem = (error as Error).message
      .replace(/^(strict mode|schema is invalid): /, "")
      .replace(" ignored in schema", "")
      .replaceAll("data/", "schema/");
    throw invalid(`schema is not a valid JSON Schema: ${problem}`, "schema");
  }
}

/** Many patterns have an escape such as `\-`, which is an error with the Unicode flag. */
function toRegExp(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, flags);
  } catch {
    return new RegExp(pattern);
  }
}

const runCheck = new Script("check()");
const scope = createContext({ check: undefined });

/** Only a script's timeout can stop a regular expression that backtracks. */
function withTimeLimit(validate: ValidateFunction): (value: unknown) => boolean {
  return (value) => {
    scope.check = () => validate(value);
    return runCheck.runInContext(scope, { timeout: TIME_LIMIT });
  };
}

interface Problem {
  steps: PropertyKey[];
  message: string;
  /** Set if the value is not one of some types or values. */
  mismatch?: { choices: string[]; value: unknown };
  /** Whether it says only that no alternative fits. */
  isSummary?: boolean;
}

/**
 * A value that fits no alternative has an error for each. The deepest is likeliest to be the one that was meant, and
 * then one whose type the value has. If it has the type of none, the message names them all.
 */
function mainProblem(problems: Problem[]): Problem {
  const deepest = problems.reduce((a, b) => (b.steps.length > a.steps.length ? b : a));
  const ofField = problems.filter(({ steps }) => pathText(steps) === pathText(deepest.steps));
  const brokenRule = ofField.find(({ mismatch, isSummary }) => !mismatch && !isSummary);
  if (brokenRule || !deepest.mismatch) return brokenRule ?? deepest;
  const choices = new Set(ofField.flatMap(({ mismatch }) => mismatch?.choices ?? []));
  return { ...deepest, message: mustBeOneOf([...choices], deepest.mismatch.value) };
}

const mustBeOneOf = (choices: string[], value: unknown) =>
  `must be ${choices.slice(0, 20).join(" or ")}, got ${showValue(value)}`;

function explain(
  { instancePath, keyword, params, message, propertyName }: ErrorObject,
  content: unknown,
): Problem {
  const steps: PropertyKey[] = [];
  let value = content;
  for (const escaped of instancePath.split("/").slice(1)) {
    const name = escaped.replaceAll("~1", "/").replaceAll("~0", "~");
    steps.push(Array.isArray(value) ? Number(name) : name);
    value = (value as Record<string, unknown>)[name];
  }
  const unwanted = params.additionalProperty ?? params.unevaluatedProperty ?? propertyName;
  if (unwanted !== undefined) return { steps: [...steps, unwanted], message: "is not an allowed field" };
  if (params.missingProperty !== undefined)
    return { steps: [...steps, params.missingProperty], message: "is required" };
  if (keyword === "false schema") return { steps, message: "is not allowed" };
  const allowed: unknown[] | undefined = keyword === "const" ? [params.allowedValue] : params.allowedValues;
  const choices: string[] | undefined = keyword === "type" ? [params.type].flat() : allowed?.map(showValue);
  if (choices) return { steps, message: mustBeOneOf(choices, value), mismatch: { choices, value } };
  const isSummary = ["anyOf", "oneOf", "if"].includes(keyword) && !params.passingSchemas;
  return { steps, message: `${message?.replace("NOT", "not")}, got ${showValue(value)}`, isSummary };
}
