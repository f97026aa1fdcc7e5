import type { FieldType } from "../options.ts";
import { readDay, readNumber, wordsOf } from "../values.ts";
import { givenNames } from "../words/given-names.ts";
import { minorWords, organisationWords, streetWords, titles } from "../words/vocabulary.ts";
import { hintedType, namesAName } from "./header-hints.ts";
import { type ColumnSample, repeatRate, shareOf } from "./sample.ts";

const EMAIL = /^[^\s@]+@[^\s@]+$/;
const PHONE = /^\+?[\d\s()./-]{7,}(\s*(x|ext\.?)\s*\d+)?$/i;
/** As in the UK, Canada, the Netherlands and the US. */
const POSTCODE = /^([a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d|\d{4} ?[a-z]{2}|\d{5}-\d{4})$/i;
const SIZE = /^\d+([.,]\d+)? ?([mck]?[mgl]|[mgt]b|oz|lbs?|in|ft|w|v)$/i;
const YEAR = /^\(?(1[5-9]|20)\d\d\)?[.,]?$/;

/** Beside an email, a "name" that is not plainly a firm's is a person's, even if Shoal knows none of the names. */
export function inferTypes(columns: ColumnSample[]): FieldType[] {
  const types = columns.map(({ name, values }) => inferType(name, values));
  const hasEmail = types.includes("email");
  return types.map((type, at) =>
    type === "text" && hasEmail && namesAName(columns[at]?.name ?? "") ? "name" : type,
  );
}

/** Works out a column's type from a sample of its values. A header counts only if the values allow it. */
export function inferType(header: string, values: readonly string[]): FieldType {
  const hint = hintedType(header);
  const most = (test: (value: string) => boolean) => shareOf(values, test) > 0.6;
  if (values.length === 0) return hint ?? "text";
  if (most((value) => EMAIL.test(value))) return "email";
  if (hint === "identifier" && most((value) => value.split(" ").length <= 2)) return hint;
  if (hint === "postcode" && most((value) => /\d/.test(value) && value.length <= 10)) return hint;
  if (hint === "phone" && most((value) => digitCount(value) >= 5)) return hint;
  if (hint !== "number" && most((value) => YEAR.test(value) || readDay(value, false) > -Infinity))
    return "date";
  if (most((value) => POSTCODE.test(value))) return "postcode";
  if (most((value) => PHONE.test(value) || !Number.isNaN(readNumber(value))))
    return numericType(hint, values);
  if (most((value) => SIZE.test(value))) return "category";
  if (most((value) => /^[\w./#-]+$/.test(value) && digitCount(value) >= Math.max(2, value.length / 4)))
    return "identifier";
  return wordsType(header, hint, values);
}

function digitCount(value: string): number {
  return value.replace(/\D/g, "").length;
}

function numericType(hint: FieldType | undefined, values: readonly string[]): FieldType {
  if (hint === "number" || hint === "coordinate") return hint;
  // Software writes 0 for a place that it could not find.
  const known = values.filter((value) => Number(value) !== 0);
  if (shareOf(known, (value) => /^-?1?\d?\d\.\d{4,}$/.test(value)) > 0.5) return "coordinate";
  if (shareOf(values, (value) => /\p{Sc}|^-?[\d,]*\.\d+$|\d,\d/u.test(value)) > 0.2) return "number";
  const lengths = values.map(digitCount).sort((a, b) => a - b);
  const length = lengths[lengths.length >> 1] ?? 0;
  if (length >= 7) {
    const looksDialled = shareOf(values, (value) =>
      /^[+(0]|\d[ ./-]\d{3,4}[ ./-]?\d{3,4}$|^\d{3}-\d{4}$/.test(value),
    );
    return looksDialled > 0.3 || length === 10 ? "phone" : "identifier";
  }
  const isFixedLength = shareOf(lengths, (other) => other === length) > 0.8;
  return length >= 4 && isFixedLength ? "postcode" : "number";
}

function wordsType(header: string, hint: FieldType | undefined, values: readonly string[]): FieldType {
  const split = values.map(wordsOf);
  const meanWords = split.reduce((sum, words) => sum + words.length, 0) / split.length;
  const having = (vocabulary: Set<string>) =>
    shareOf(split, (words) => words.some((word) => vocabulary.has(word)));
  if (meanWords > 12 || (hint === "text" && repeatRate(values) < 0.02)) return "text";
  if (hint === "address" || hint === "organisation") return hint;
  if (meanWords < 5 && (hint === "given_name" || hint === "family_name" || hint === "name")) return hint;
  if (meanWords >= 2 && having(streetWords) > 0.35) return "address";
  if (meanWords >= 1.5 && having(organisationWords) > 0.3) return "organisation";
  if (meanWords >= 2 && meanWords < 5 && shareOf(split, ([first = ""]) => titles.has(first)) > 0.3)
    return "name";
  // A column of states or months may hold a "Vic" or an "April", but not many different names.
  const knownNames = new Set(split.flat().filter((word) => givenNames.has(word))).size;
  const isNames =
    hint !== "text" && knownNames >= Math.min(5, values.length / 10) && having(minorWords) < 0.2;
  // The known names are all in Latin letters.
  if (namesAName(header) && meanWords < 6 && shareOf(values, (value) => !/[a-z\d]/i.test(value)) > 0.6)
    return "name";
  if (isNames && meanWords < 1.5 && having(givenNames) > 0.2) return "given_name";
  if (isNames && meanWords < 4 && having(givenNames) > 0.25) return "name";
  if (meanWords < 4 && repeatRate(values) > 0.02 && new Set(values).size < values.length / 3)
    return "category";
  return "text";
}
