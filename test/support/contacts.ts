/** Ann is rows 0 and 2, and Raj is rows 1 and 4. Row 3 is blank. */
export const contacts = [
  { name: "Ann Lee", email: "ann.lee@example.com", phone: "N/A", address: { city: "Portland" } },
  { name: "Raj Patel", email: "raj@example.org", phone: "503-555-0177", address: null },
  {
    name: "ann lee",
    email: "ann.lee@example.com",
    phone: "503-555-0100",
    address: { zip: 97209 },
    vip: true,
  },
  null,
  { name: "Raj Patel", email: "raj@example.org", phone: "(503) 555 0177" },
  { name: "Mia Chen", email: "mia@example.net", phone: "206-555-0111", address: { city: "Seattle" } },
];

export const contactGroups = [0, 1, 0, 3, 1, 5];

/** Every fifth person is a copy of the one before, in capitals and with no phone. */
export function manyPeople(count: number) {
  let state = 1;
  const draw = (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
  const word = () => Array.from({ length: 3 }, () => "bdklmnprst"[draw(10)] + "aeiou"[draw(5)]).join("");
  const people = [];
  while (people.length < count) {
    const last = people.at(-1);
    const name = `${word()} ${word()}`;
    people.push(
      people.length % 5 === 4
        ? { ...last, name: last.name.toUpperCase(), phone: "" }
        : { name, email: `${word()}@example.com`, phone: `555-${100 + draw(900)}-${1000 + draw(9000)}` },
    );
  }
  return people;
}
