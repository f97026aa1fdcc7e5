/** Cuts a large result down to its shape and a sample, so that it does not fill an agent's context. */

import { formatNumber } from "../util/format-number.ts";
import { isObject } from "../util/json/value.ts";

/** About 2,500 tokens. */
export const SHORT_FORM_CHARACTERS = 8000;

export const PAGING_ADVICE = "To read every entry, call again with a lower limit and follow nextCursor";

/** How much is kept: entries of the result's own lists, entries of deeper ones, characters of a text, and levels. */
type Allowance = [outer: number, inner: number, characters: number, depth: number];

/** Detail goes first, because a result's own entries, such as its nodes or its claimed jobs, each matter. */
const allowances: Allowance[] = [
  [200, 20, 5000, 12],
  [200, 10, 1000, 12],
  [200, 3, 300, 8],
  [50, 2, 100, 6],
  [20, 2, 100, 6],
  [10, 2, 100, 6],
  [3, 1, 80, 5],
  [1, 1, 40, 3],
];
/** An object with few fields is a record, whose shape matters. One with many is a list under another name. */
const FIELDS_PER_ENTRY = 12;
/** These are of no use in part. */
const WHOLE_TEXT = /^(error|message|url|leaseToken|cursor|\w*Id|id)$/;
const WHOLE_TEXT_CHARACTERS = 2500;
/** To go on from these would skip what was cut. */
const PAGING_FIELDS = ["nextCursor", "nextOffset"];

function sampleOf(value: unknown, allowance: Allowance, depth: number, name: string): unknown {
  const [outer, inner, characters, maxDepth] = allowance;
  const entries = depth <= 1 ? outer : inner;
  if (typeof value === "string") {
    const length = Math.max(
      characters,
      WHOLE_TEXT.test(name) && depth < maxDepth - 1 ? WHOLE_TEXT_CHARACTERS : 0,
    );
    return value.length > length
      ? `${value.slice(0, length).toWellFormed()}… (${formatNumber(value.length)} characters in all)`
      : value;
  }
  if (Array.isArray(value)) {
    const kept = depth < maxDepth ? value.slice(0, entries) : [];
    const sample = kept.map((entry) => sampleOf(entry, allowance, depth + 1, ""));
    return kept.length < value.length
      ? [...sample, `… (${formatNumber(value.length)} entries in all)`]
      : sample;
  }
  if (!isObject(value)) return value;
  const names = Object.keys(value).filter((field) => value[field] !== undefined);
  const kept = depth < maxDepth ? names.slice(0, FIELDS_PER_ENTRY * entries) : [];
  const sample = kept.map((field) => [
    field.slice(0, 200).toWellFormed(),
    sampleOf(value[field], allowance, depth + 1, field),
  ]);
  if (kept.length < names.length) sample.push(["…", `${formatNumber(names.length)} fields in all`]);
  return Object.fromEntries(sample);
}

/**
 * Returns undefined if the result is short enough. The fields named in `whole` are never cut, and do not count.
 * A caller that has the result as JSON passes its `length`, so that a large result is not serialized again.
 */
export function shortFormOf(
  result: Record<string, unknown>,
  whole: string[] = [],
  length?: number,
): Record<string, unknown> | undefined {
  const fields = Object.entries(result);
  const rest = Object.fromEntries(fields.filter(([name]) => !whole.includes(name)));
  const fits = (value: unknown) => JSON.stringify(value).length <= SHORT_FORM_CHARACTERS;
  const isShort = length !== undefined && whole.length === 0 ? length <= SHORT_FORM_CHARACTERS : fits(rest);
  if (isShort) return undefined;
  for (const name of PAGING_FIELDS) delete rest[name];
  let sample: unknown;
  for (const allowance of allowances) {
    sample = sampleOf(rest, allowance, 0, "");
    if (fits(sample)) break;
  }
  return {
    ...Object.fromEntries(fields.filter(([name]) => whole.includes(name))),
    ...(fits(sample) ? (sample as object) : {}),
  };
}
