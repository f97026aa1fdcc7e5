/** Makes bad input from valid input, by changing one part at a time. */

import fc from "fast-check";

/** These are JSON text, because some of them cannot be written as JavaScript values. */
const badValues = [
  ...[
    "null",
    "true",
    "[]",
    "{}",
    "[[]]",
    "[null]",
    '{"__proto__":{"a":1}}',
    '{"constructor":1,"":2}',
    `${"[".repeat(150)}${"]".repeat(150)}`,
  ],
  ...["-1", "0", "0.5", "1.50", "1e400", "-0", "9007199254740993"],
  ...[
    "",
    " ",
    "\0",
    "\ud800",
    "\uffff",
    "%",
    "../..",
    "a#b?c",
    "__proto__",
    "constructor",
    "😀".repeat(600),
    "x".repeat(3000),
    "0".repeat(26),
    "9999-99-99",
    "* * * * *",
  ].map((text) => JSON.stringify(text)),
];

/** Set SHOAL_TEST_TRIES to try more values in each place. 30 tries them all. */
const triesOverride = Number(process.env.SHOAL_TEST_TRIES);
let seed = 0;

/**
 * Yields `{ path, text }`: a place in the value, and the JSON to put there. The places are the value itself, each
 * of its parts, and each field that the schema allows and the value lacks.
 */
export function* corruptionsOf(value, schema, tries, path = []) {
  const count = Math.min(triesOverride || tries, badValues.length);
  const choice = fc.shuffledSubarray(badValues, { minLength: count, maxLength: count });
  for (const text of fc.sample(choice, { seed: seed++, numRuns: 1 })[0]) yield { path, text };
  if (typeof value !== "object" || value === null) return;

  const forms = formsOf(schema);
  const properties = Object.assign({}, ...forms.map((form) => form.properties));
  const element = forms.find(({ items }) => items)?.items;
  for (const name of Object.keys(Array.isArray(value) ? value : { ...value, ...properties }))
    yield* corruptionsOf(value[name], properties[name] ?? element, tries, [...path, name]);
}

const formsOf = (schema = {}) => (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema];

/** Returns the value as JSON text, with the corruption if there is one. */
export function corruptedJson(value, corruption) {
  if (!corruption) return JSON.stringify(value);
  const withHole = (part, [name, ...rest]) =>
    name === undefined
      ? "<hole>"
      : Object.assign(Array.isArray(part) ? [] : {}, part, { [name]: withHole(part[name], rest) });
  return JSON.stringify(withHole(value, corruption.path)).replace('"<hole>"', () => corruption.text);
}

/** Returns JSON as the text of a parameter, in which a string has no quotes. */
export const asParameter = (json) => (json.startsWith('"') ? JSON.parse(json) : json).toWellFormed();
