/** What happens to a person's details when they are written down: mistakes, blanks and other formats. */

import { NICKNAMES } from "./people-vocabulary.ts";
import type { Random } from "./random.ts";

export const PERSON_COLUMNS = [
  "given_name",
  "surname",
  "date_of_birth",
  "email",
  "phone",
  "address",
  "city",
  "postcode",
] as const;

type Column = (typeof PERSON_COLUMNS)[number];
export type Person = Record<Column, string>;

/** How often each column has a typo, and how often it is left blank. */
const RATES: Record<Column, { typo: number; blank: number }> = {
  given_name: { typo: 0.06, blank: 0.01 },
  surname: { typo: 0.07, blank: 0.005 },
  date_of_birth: { typo: 0.04, blank: 0.12 },
  email: { typo: 0.04, blank: 0.2 },
  phone: { typo: 0.04, blank: 0.2 },
  address: { typo: 0.08, blank: 0.04 },
  city: { typo: 0.03, blank: 0.05 },
  postcode: { typo: 0.04, blank: 0.07 },
};

const KEYBOARD_ROWS = ["1234567890", "qwertyuiop", "asdfghjkl", "zxcvbnm"];
const ABBREVIATIONS: Record<string, string> = {
  Road: "Rd",
  Street: "St",
  Close: "Cl",
  Avenue: "Ave",
  Lane: "Ln",
  Drive: "Dr",
  Crescent: "Cres",
  Gardens: "Gdns",
  Court: "Ct",
  Place: "Pl",
};

/** Returns one row for the person. Each call makes its own mistakes, so no row of a group is the clean one. */
export function writeDown(person: Person, random: Random): string[] {
  const { chance, pick } = random;
  const entry = { ...person };
  const nicknames = NICKNAMES.get(entry.given_name) ?? [];
  if (nicknames.length > 0 && chance(0.18)) entry.given_name = pick(nicknames);
  else if (chance(0.03)) entry.given_name = entry.given_name.charAt(0);
  if (chance(0.02)) [entry.given_name, entry.surname] = [entry.surname, entry.given_name];
  if (chance(0.3)) entry.address = entry.address.replace(/\w+$/, (kind) => ABBREVIATIONS[kind] ?? kind);
  if (chance(0.15)) entry.address = entry.address.replace(/^Flat \d+, /, "");

  for (const column of PERSON_COLUMNS) {
    if (!chance(RATES[column].typo)) continue;
    const isNumeric = column === "date_of_birth" || column === "phone";
    entry[column] = (isNumeric ? withWrongDigit : withTypo)(entry[column], random);
  }
  entry.date_of_birth = formatDate(entry.date_of_birth, random);
  entry.phone = formatPhone(entry.phone, random);
  if (chance(0.1)) entry.postcode = entry.postcode.replace(" ", "");

  const [isUpperCase, isLowerCase] = [chance(0.06), chance(0.04)];
  return PERSON_COLUMNS.map((column) => {
    if (chance(RATES[column].blank)) return chance(0.05) ? pick(["N/A", "unknown", "-"]) : "";
    if (isUpperCase) return entry[column].toUpperCase();
    return isLowerCase ? entry[column].toLowerCase() : entry[column];
  });
}

/** Drops, doubles or transposes a character, or types the key next to it. */
function withTypo(text: string, { between, pick }: Random): string {
  if (text.length < 3) return text;
  const at = between(0, text.length - 1);
  const [before, character, after] = [text.slice(0, at), text.charAt(at), text.slice(at + 1)];
  const key = character.toLowerCase();
  const keys = KEYBOARD_ROWS.find((row) => row.includes(key)) ?? "";
  const neighbour = keys[keys.indexOf(key) + pick([-1, 1])] ?? "";
  return pick([
    before + after,
    before + character + character + after,
    before + after.charAt(0) + character + after.slice(1),
    before + (key === character ? neighbour : neighbour.toUpperCase()) + after,
  ]);
}

/** Leaves the first two digits, since people notice a wrong century or dialling prefix. */
function withWrongDigit(text: string, { between, pick }: Random): string {
  const at = pick([...text.matchAll(/\d/g)].slice(2)).index;
  const digit = (Number(text[at]) + (between(0, 1) ? 1 : 9)) % 10;
  return text.slice(0, at) + digit + text.slice(at + 1);
}

function formatDate(date: string, { chance }: Random): string {
  const [year, month, day] = date.split("-");
  // A form that asks for a date gets 1 January from someone who knows only the year.
  if (chance(0.01)) return `${year}-01-01`;
  if (chance(0.01)) return `${month}/${day}/${year}`;
  return chance(0.2) ? `${day}/${month}/${year}` : date;
}

function formatPhone(digits: string, { pick }: Random): string {
  const [code, number] = [digits.slice(1, 5), digits.slice(5)];
  return pick([`0${code} ${number}`, digits, `+44 ${code} ${number}`, `(0${code}) ${number}`], 1.8);
}
