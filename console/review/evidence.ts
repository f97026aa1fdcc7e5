import type { Evidence } from "../../shared/client/index.ts";
import { shortNameOf } from "../text/fields.ts";

/** A match with a lower score is doubtful. */
export const CONFIDENT_SCORE = 0.9;

export const likelihoodOf = (score: number) =>
  score < CONFIDENT_SCORE
    ? ({ text: "Doubtful", tone: "warn" } as const)
    : ({ text: "Likely", tone: "busy" } as const);

/** The thresholds that a form offers. */
export const certainties = {
  "0.9": "90% certain: fewer wrong matches",
  "0.5": "50% certain: balanced",
  "0.2": "20% certain: fewer missed matches",
};

const MAX_NAMED_COLUMNS = 4;
/** Such as "notes", but not "address" or "status". */
const PLURAL = /[^isu]s$/;
const listFormat = new Intl.ListFormat("en-GB");

const phrases: [Evidence["comparison"], (columns: string, isPlural: boolean) => string][] = [
  ["same", (columns) => `same ${columns}`],
  ["close", (columns) => `similar ${columns}`],
  [
    "swapped",
    (columns, isPlural) => `the ${columns} ${isPlural ? "are in other columns" : "is in another column"}`,
  ],
  ["partial", (columns, isPlural) => `the ${columns} partly ${isPlural ? "agree" : "agrees"}`],
  ["different", (columns, isPlural) => `the ${columns} ${isPlural ? "differ" : "differs"}`],
];

/** For example, "Same email; the phone differs". The columns that count most are named first. */
export function evidenceInWords(evidence: Evidence[], names: string[]): string {
  const strongestFirst = evidence.toSorted((a, b) => Math.abs(b.weight) - Math.abs(a.weight));
  const text = phrases
    .flatMap(([wanted, phrase]) => {
      const columns = strongestFirst
        .filter(({ comparison }) => comparison === wanted)
        .map(({ column }) => asWords(shortNameOf(column, names)));
      if (columns.length === 0) return [];
      return phrase(listOf(columns), columns.length > 1 || PLURAL.test(columns.join()));
    })
    .join("; ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** "Site_Name" becomes "site name". A word in capitals, such as VAT, stays as it is. */
function asWords(column: string): string {
  return column
    .replaceAll("_", " ")
    .replace(/(?<!\p{L})\p{Lu}(\p{Ll}+(?!\p{L})|(?=-\p{L}))/gu, (word) => word.toLowerCase());
}

function listOf(columns: string[]): string {
  if (columns.length <= MAX_NAMED_COLUMNS) return listFormat.format(columns);
  const named = columns.slice(0, MAX_NAMED_COLUMNS - 1);
  return listFormat.format([...named, `${columns.length - named.length} more columns`]);
}

/** Rounds down, so that only a certain match shows as 100%, and a doubtful one never as 90%. */
export const formatScore = (score: number) => `${Math.floor(Math.round(score * 10_000) / 100)}%`;
