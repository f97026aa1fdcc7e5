/**
 * The names and places of an invented country that resembles Britain. The most common names are real, and the
 * long tail is made from syllables. The vocabulary has one size, so a larger table has more namesakes.
 */

import type { Random } from "./random.ts";

export interface Address {
  address: string;
  city: string;
  postcode: string;
}

const words = (text: string) => text.trim().split(/\s+/);

/** Each name is followed by its nicknames and other spellings. The most common names come first. */
const MEN = words(`
  David/Dave John/Jack/Jon Michael/Mike/Mick James/Jim/Jamie Paul Andrew/Andy/Drew Robert/Bob/Rob Peter/Pete
  Mark/Marc Richard/Rich/Dick Christopher/Chris Stephen/Steve/Steven Thomas/Tom William/Bill/Will Daniel/Dan
  Matthew/Matt Anthony/Tony Ian/Iain Alan/Allan Mohammed/Muhammad/Mo Simon Martin Benjamin/Ben Joseph/Joe
  Jonathan/Jon Alexander/Alex/Sandy Nicholas/Nick Brian/Bryan Kevin/Kev Adam George Edward/Ed/Ted Samuel/Sam
  Philip/Phil Charles/Charlie Timothy/Tim Oliver/Ollie Patrick/Pat Henry/Harry Sean/Shaun José/Jose`);
const WOMEN = words(`
  Sarah/Sara Susan/Sue Margaret/Maggie/Peggy Elizabeth/Liz/Beth Mary/Molly Emma Helen Catherine/Cathy/Kate
  Claire/Clare Julie Karen Laura Patricia/Pat/Trish Jennifer/Jenny/Jen Rebecca/Becky Linda/Lynda Anne/Ann
  Christine/Chris Nicola/Nicky Lisa Deborah/Debbie Victoria/Vicky Rachel/Rachael Emily Charlotte/Lottie
  Amanda/Mandy Jessica/Jess Samantha/Sam Hannah Joanne/Jo Barbara/Barb Jacqueline/Jackie Sophie Maria Fatima
  Stephanie/Steph Abigail/Abby Eleanor/Ellie Alexandra/Alex Zoë/Zoe Siân/Sian`);
const SURNAMES = words(`
  Smith Jones Williams Taylor Brown Davies Evans Wilson Thomas Johnson Roberts Robinson Thompson Wright Walker
  White Edwards Hughes Green Hall Lewis Harris Clarke Patel Jackson Wood Turner Martin Cooper Hill Ward Morris
  Moore Clark Lee King Baker Harrison Morgan Allen James Scott Phillips Watson Davis Parker Khan Singh O'Brien
  McDonald Murphy Ali Campbell Stewart Kelly Nowak Chen García`);
const STREET_NAMES = words(`
  High Station Church Park Victoria Mill London Green Manor School Queens Kings North New Grange West York
  Springfield Chapel Windsor Highfield Albert Orchard Bridge Castle Meadow`);
const STREET_KINDS = words("Road Street Close Avenue Lane Drive Way Crescent Gardens Court Place Terrace");

const ONSETS = words("b m h c s r l d w p g t k n f br ch sh st j v gr cr tr bl th fl pr z y");
const VOWELS = words("a e o i u a e o ea ou ai ee oo");
const CODAS = ["", "", "", ...words("n r l s m t ll ck rd nd ng rt tt")];
const SURNAME_ENDINGS = ["", "", "", ...words("son er ley ton s man ford ell wood ski ez ini field ham")];
const TOWN_ENDINGS = words("ton ham ford bury field bridge wick by mouth chester ley worth");
const INWARD_LETTERS = "ABDEFGHJLNPQRSTUWXYZ";

export const NICKNAMES = new Map(
  [...MEN, ...WOMEN].map((entry) => entry.split("/")).map(([name, ...others]) => [name, others]),
);

export type Vocabulary = ReturnType<typeof createVocabulary>;

export function createVocabulary(random: Random) {
  const { between, chance, pick, repeat, weighted } = random;
  const syllable = () => pick(ONSETS, 1.6) + pick(VOWELS, 1.6) + pick(CODAS, 1.4);
  const invent = (endings: string[]) =>
    (repeat(1, 2, syllable).join("") + pick(endings)).replace(/./, (letter) => letter.toUpperCase());
  const extend = (known: string[], size: number, make: () => string) => {
    const all = new Set(known.map((entry) => entry.replace(/\/.*/, "")));
    while (all.size < size) all.add(make());
    return [...all];
  };
  /** Zipf's law with a flattened head: frequency falls as a power of the rank plus `offset`. */
  const zipf = <Element>(list: Element[], offset: number, exponent: number) =>
    weighted(list, (rank) => (rank + offset) ** -exponent);

  // The most common given name has about 4% of its sex, and the most common surname about 1% of everyone.
  const men = extend(MEN, 8000, () => invent(["", "o", "an", "el", "us", "im"]));
  const women = extend(WOMEN, 12_000, () => invent(["a", "a", "ie", "ine", "elle", "ia"]));
  const surnames = extend(SURNAMES, 150_000, () => invent(SURNAME_ENDINGS));
  const streetNames = extend(STREET_NAMES, 20_000, () => invent(SURNAME_ENDINGS));
  const streetName = zipf(streetNames, 5, 1);

  // A town has its own postcode districts, and a street has one postcode for every 30 houses.
  const areas = extend([], 120, () => repeat(2, 2, () => pick("BSLNCDHMPWEGRTO")).join(""));
  const districtsInArea = new Map<string, number>();
  const streets = extend([], 800, () => invent(TOWN_ENDINGS)).flatMap((city, rank) => {
    const area = areas[rank % areas.length] as string;
    const streetCount = Math.ceil(20_000 / (rank + 2));
    const firstDistrict = districtsInArea.get(area) ?? 1;
    const lastDistrict = firstDistrict + Math.floor(streetCount / 250);
    districtsInArea.set(area, lastDistrict + 1);
    return extend([], streetCount, () => `${streetName()} ${pick(STREET_KINDS, 2)}`).map((name) => {
      const sector = `${area}${between(firstDistrict, lastDistrict)} ${between(0, 9)}`;
      const postcodes = repeat(1, 4, () => sector + pick(INWARD_LETTERS) + pick(INWARD_LETTERS));
      return { name, city, postcodes };
    });
  });

  return {
    man: zipf(men, 10, 1.4),
    woman: zipf(women, 14, 1.4),
    surname: zipf(surnames, 9, 1),
    emailDomain: zipf(
      [
        ...words("gmail.com hotmail.com outlook.com yahoo.co.uk icloud.com btinternet.com"),
        ...extend([], 3000, () => `${invent(SURNAME_ENDINGS).toLowerCase()}.co.uk`),
      ],
      1,
      1.5,
    ),
    address(): Address {
      const { name, city, postcodes } = pick(streets);
      const part = between(0, postcodes.length - 1);
      const flat = chance(0.12) ? `Flat ${between(1, 12)}, ` : "";
      const address = `${flat}${part * 30 + between(1, 30)} ${name}`;
      return { address, city, postcode: postcodes[part] as string };
    },
  };
}
