/** Generates a table of people, such as a customer list that was collected over years, with its true groups. */

import { PERSON_COLUMNS, type Person, writeDown } from "./people-errors.ts";
import { createVocabulary, type Vocabulary } from "./people-vocabulary.ts";
import { createRandom, type Random } from "./random.ts";
import type { DedupeSet } from "./record-sets.ts";

/** The share of people who have 1, 2, 3, 4 and 5 rows. A fifth of all rows then repeat another row's person. */
const ROWS_PER_PERSON = [0.844, 0.094, 0.039, 0.015, 0.008];
/** The share of households that have 1, 2, 3, 4 and 5 members in the table. */
const HOUSEHOLD_SIZES = [0.55, 0.28, 0.09, 0.06, 0.02];

export function generatePeople(rowCount: number, seed = 1): DedupeSet {
  const random = createRandom(seed);
  const vocabulary = createVocabulary(random);
  const countFrom = (shares: number[]) => random.weighted([1, 2, 3, 4, 5], (at) => shares[at] ?? 0);
  const [householdSize, rowsPerPerson] = [countFrom(HOUSEHOLD_SIZES), countFrom(ROWS_PER_PERSON)];

  const entries: { row: string[]; cluster: number }[] = [];
  while (entries.length < rowCount) {
    for (let person of createHousehold(householdSize(), vocabulary, random)) {
      const cluster = entries.length;
      for (let left = rowsPerPerson(); left > 0; left--) {
        entries.push({ row: writeDown(person, random), cluster });
        if (left > 1) person = someTimeLater(person, vocabulary, random);
      }
    }
  }
  const shuffled = random.shuffled(entries.slice(0, rowCount));
  return {
    kind: "dedupe",
    tables: [{ columns: [...PERSON_COLUMNS], rows: shuffled.map(({ row }) => row) }],
    clusters: shuffled.map(({ cluster }) => cluster),
  };
}

/** The first two members are a couple, and the others are their grown-up children. */
function createHousehold(size: number, vocabulary: Vocabulary, random: Random): Person[] {
  const { between, chance } = random;
  const [home, familyName] = [vocabulary.address(), vocabulary.surname()];
  const landline = chance(0.35) ? `01${between(200_000_000, 999_999_999)}` : undefined;
  const firstBirthYear = size > 2 ? between(1945, 1972) : between(1935, 2000);
  const members: Person[] = [];
  for (let position = 0; position < size; position++) {
    const [first, previous] = [members[0], members.at(-1)];
    const isChild = position > 1;
    const ownName = chance(0.5) ? vocabulary.man() : vocabulary.woman();
    // Children named after a parent, twins and couples with one mailbox are the hardest people to tell apart.
    const given_name = position === 2 && first && chance(0.05) ? first.given_name : ownName;
    const surname = chance(isChild ? 0.05 : 0.15) ? vocabulary.surname() : familyName;
    const year = firstBirthYear + (isChild ? between(22, 34) : between(-3, 3));
    const birthday = new Date(Date.UTC(year, 0, between(1, 365))).toISOString().slice(0, 10);
    const date_of_birth = position > 2 && previous && chance(0.04) ? previous.date_of_birth : birthday;
    const identity = { given_name, surname, date_of_birth };
    members.push({
      ...identity,
      ...home,
      email:
        position === 1 && first && chance(0.06) ? first.email : createEmail(identity, vocabulary, random),
      phone: landline && chance(0.7) ? landline : createMobile(random),
    });
  }
  return members;
}

/** Between two rows a person may move, marry, or give another phone number or email address. */
function someTimeLater(person: Person, vocabulary: Vocabulary, random: Random): Person {
  const { chance } = random;
  const hasMoved = chance(0.12);
  const later = { ...person, ...(hasMoved && vocabulary.address()) };
  if (chance(0.025)) later.surname = (chance(0.3) ? `${person.surname}-` : "") + vocabulary.surname();
  if (chance(0.12) || (hasMoved && person.phone.startsWith("01"))) later.phone = createMobile(random);
  if (chance(0.15)) later.email = createEmail(later, vocabulary, random);
  return later;
}

function createMobile({ between }: Random): string {
  return `07${between(100_000_000, 999_999_999)}`;
}

function createEmail(
  person: Pick<Person, "given_name" | "surname" | "date_of_birth">,
  vocabulary: Vocabulary,
  { between, pick }: Random,
): string {
  const plain = (name: string) =>
    name
      .normalize("NFD")
      .toLowerCase()
      .replace(/[^a-z]/g, "");
  const [given, surname] = [plain(person.given_name), plain(person.surname)];
  const name = pick(
    [`${given}.${surname}`, given + surname, given[0] + surname, `${surname}.${given[0]}`],
    1.5,
  );
  const suffix = pick(["", person.date_of_birth.slice(2, 4), between(1, 999)]);
  return `${name}${suffix}@${vocabulary.emailDomain()}`;
}
