/** Seeded tables of the kinds that users bring. Each has `records`, and each row's true group in `clusters`. */

import { createVocabulary, NICKNAMES } from "../../../bench/people-vocabulary.ts";
import { createRandom } from "../../../bench/random.ts";

const words = (text) => text.split(" ");
const vocabularyRandom = createRandom(1);
const vocabulary = createVocabulary(vocabularyRandom);
const many = (count, make) => Array.from({ length: count }, (_, at) => make(at));
/** The vocabulary draws from its own generator, so each list is drawn once, here. */
const [men, women, surnames, addresses] = ["man", "woman", "surname", "address"].map((kind) =>
  many(6000, () => vocabulary[kind]()),
);
const distinctSurnames = [...new Set(surnames)];
const TRADES = words(
  "Logistics Foods Engineering Print Timber Dental Motors Software Textiles Catering Roofing",
);
const TOPICS = words(
  `graph query index stream cache network protein market climate language sparse parallel robust
adaptive learning search model analysis design theory control storage privacy sensor image signal`.replace(
    "\n",
    " ",
  ),
);

function toolsFor(seed) {
  const random = createRandom(seed);
  const { between, chance, pick } = random;
  const typo = (text) => {
    const at = between(1, text.length - 2);
    if (!/^[a-z]{2}$/.test(text.slice(at, at + 2))) return text;
    const [before, first, second, after] = [text.slice(0, at), text[at], text[at + 1], text.slice(at + 2)];
    return before + pick([second + first, second, first + first + second]) + after;
  };
  const firms = random.shuffled(distinctSurnames);
  return {
    ...random,
    typo,
    maybe: (probability, change, value) => (chance(probability) ? change(value) : value),
    phone: () => `0${between(113, 199)} ${between(200, 999)} ${between(1000, 9999)}`,
    date: () => new Date(Date.UTC(2023, 0, between(1, 900))).toISOString().slice(0, 10),
    amount: () => (between(500, 400_000) / 100).toFixed(2),
    firm: () => `${firms.pop()} ${pick(TRADES)}`,
    respell: (firm) => pick([typo(firm), typo(firm), firm.toUpperCase(), `${firm} Ltd`, `${firm} Limited`]),
    /** Enters a share of the things a second time, changed by `reenter`. */
    withDuplicates(things, share, reenter) {
      const rows = things.flatMap((thing, cluster) =>
        (chance(share) ? [thing, { ...thing, ...reenter(thing) }] : [thing]).map((record) => ({
          record,
          cluster,
        })),
      );
      return asTable(random.shuffled(rows));
    },
  };
}

const asTable = (rows) => ({
  records: rows.map(({ record }) => record),
  clusters: rows.map(({ cluster }) => cluster),
});
const blank = () => "";
const shortStreet = (address) =>
  address.replace("Road", "Rd").replace("Street", "St").replace("Avenue", "Ave");

/** A few suppliers have hundreds of rows. With `hasContacts`, each row has its supplier's email too. */
function ordersBySupplier(rowCount, { hasContacts = false, respelledShare = 0.2 } = {}) {
  const { amount, between, date, firm, maybe, pick, respell, weighted } = toolsFor(2);
  const suppliers = many(Math.ceil(rowCount / 15), (cluster) => ({ cluster, name: firm() }));
  const supplier = weighted(suppliers, (rank) => 1 / (rank + 1));
  return asTable(
    many(rowCount, (row) => {
      const { cluster, name } = supplier();
      const record = {
        order: `PO-${10_000 + row}`,
        supplier: maybe(respelledShare, respell, name),
        ...(hasContacts && {
          email: maybe(0.1, blank, `sales@${name.replace(/\W/g, "").toLowerCase()}.example`),
        }),
        ordered: date(),
        quantity: between(1, 40),
        total: amount(),
        status: pick(words("open shipped paid")),
      };
      return { record, cluster };
    }),
  );
}

/** Without amounts, the rows are no transactions, and the true groups are the suppliers. */
export function deliveriesBySupplier(rowCount, options) {
  const { records, clusters } = ordersBySupplier(rowCount, options);
  return { records: records.map(({ total, quantity, ...delivery }) => delivery), clusters };
}

/** The same suppliers, but here the duplicates are invoices that were entered twice. */
export function invoices(rowCount, { share = 0.04, hasContacts = false } = {}) {
  const { respell, withDuplicates } = toolsFor(3);
  const orders = ordersBySupplier(rowCount, { hasContacts }).records.map(
    ({ order, quantity, status, ...invoice }) => invoice,
  );
  return withDuplicates(orders, share, ({ supplier }) => ({ supplier: respell(supplier) }));
}

/** Households, in which couples often have one name apart from the title, and children have similar names. */
export function mailingList(householdCount) {
  const { chance, maybe, pick, typo, withDuplicates } = toolsFor(4);
  const siblings = [
    "Daniel Daniela",
    "Paul Paula",
    "Mario Maria",
    "Julian Julia",
    "Eric Erica",
    "Louis Louise",
  ];
  const people = many(householdCount, (at) => {
    const [his, hers] = chance(0.15) ? words(pick(siblings)) : [men[at], chance(0.15) ? men[at] : women[at]];
    const names = [`Mr ${his}`, `${pick(["Mrs", "Ms"])} ${hers}`].map((name) =>
      his !== hers && chance(0.5) ? name.replace(/^\w+ /, "") : name,
    );
    return (chance(0.5) ? names : [pick(names)]).map((name) => ({
      name: `${name} ${surnames[at]}`,
      ...addresses[at],
    }));
  }).flat();
  return withDuplicates(people, 0.15, ({ name, address, postcode }) => ({
    name: maybe(0.3, (whole) => whole.replace(/\S+$/, typo), name),
    address: maybe(0.7, shortStreet, address),
    postcode: maybe(0.3, blank, postcode),
  }));
}

/** Contacts at firms. Colleagues share a firm, a city and often a phone. */
export function crmExport(count) {
  const { amount, chance, date, firm, maybe, phone, pick, respell, typo, withDuplicates } = toolsFor(5);
  const firms = many(Math.ceil(count / 4), (at) => ({
    company: firm(),
    phone: phone(),
    city: addresses[at].city,
  }));
  const contacts = many(count, (at) => {
    const { company, city, phone: switchboard } = pick(firms, 2);
    const [first, last] = [pick([men, women])[at], surnames[at]];
    return {
      "First Name": first,
      "Last Name": last,
      Email: `${first}.${last}@${company.replace(/\W/g, "")}.example`.toLowerCase(),
      Phone: chance(0.5) ? switchboard : phone(),
      Company: company,
      "Job Title": pick(["Buyer", "Sales Manager", "Director", "Engineer", "Office Manager"]),
      City: city,
      Owner: pick(["Ana Reyes", "Tom Fisk", "Priya Nair"]),
      Stage: pick(words("lead prospect customer")),
      "Last Contacted": date(),
      Value: amount(),
    };
  });
  return withDuplicates(contacts, 0.15, (contact) => ({
    "First Name": maybe(0.3, (name) => NICKNAMES.get(name)?.[0] ?? name, contact["First Name"]),
    "Last Name": maybe(0.15, typo, contact["Last Name"]),
    Email: pick([contact.Email, contact.Email, "", `${contact["Last Name"].toLowerCase()}77@example.com`]),
    Phone: pick([contact.Phone, contact.Phone.replace(/^0/, "+44 "), "", phone()]),
    Company: maybe(0.5, respell, contact.Company),
    Owner: pick(["Ana Reyes", "Tom Fisk", "Priya Nair"]),
    Stage: "lead",
    "Last Contacted": date(),
    Value: maybe(0.5, blank, amount()),
  }));
}

/** Single firms, and chains whose branches have one name and the head office's phone. */
export function supplierList(firmCount) {
  const { between, chance, firm, maybe, phone, respell, withDuplicates } = toolsFor(6);
  let next = 0;
  const sites = many(firmCount, () => {
    const shared = { name: firm(), phone: phone(), city: addresses[next].city };
    return many(chance(0.1) ? between(2, 5) : 1, () => ({
      ...shared,
      address: addresses[next++].address.replace(/.*\d+/, between(1, 3)),
    }));
  }).flat();
  return withDuplicates(sites, 0.15, ({ name, phone, address }) => ({
    name: maybe(0.7, respell, name),
    phone: maybe(0.3, blank, phone),
    address: maybe(0.7, shortStreet, address),
  }));
}

/** Each product comes in several lengths, in a column whose header does not say so. */
export function catalogue(productCount) {
  const { amount, between, maybe, pick, typo, withDuplicates } = toolsFor(7);
  const items = many(productCount, (at) => {
    const brand = distinctSurnames[between(0, 12)];
    const product = `${distinctSurnames[100 + at]} ${pick(words("Steel Brass Nylon"))} ${pick(words("Bolt Hinge Cable Hose"))}`;
    const price = amount();
    return many(between(1, 4), (step) => ({ product, brand, mm: [20, 25, 30, 40][step], price }));
  }).flat();
  return withDuplicates(items, 0.1, ({ product, price }) => ({
    product: pick([typo(product), product.toUpperCase()]),
    price: maybe(0.3, blank, price),
  }));
}

/** Towns all over the world, whose duplicates have coordinates from another source, a kilometre or so away. */
export function towns(count) {
  const { between, maybe, withDuplicates } = toolsFor(9);
  const near = (degrees) => (Number(degrees) + between(-120, 120) / 10_000).toFixed(4);
  const places = many(count, (at) => ({
    name: distinctSurnames[at % (count - 50)],
    lat: near(between(-5000, 6000) / 100),
    lon: near(between(-12_000, 14_000) / 100),
  }));
  return withDuplicates(places, 0.3, ({ name, lat, lon }) => ({
    name: maybe(0.3, (town) => `${town} City`, name),
    lat: near(lat),
    lon: near(lon),
  }));
}

/** Each range has four models. The two shops word their titles differently, and measure the box differently. */
export function twoShops(rangeCount) {
  const { between, pick } = toolsFor(10);
  const products = many(rangeCount, (at) => {
    const title = `${distinctSurnames[at]} ${pick(TOPICS)} ${pick(words("Printer Camera Router Monitor"))}`;
    const series = `${distinctSurnames[at].slice(0, 2).toUpperCase()}${between(100, 999)}`;
    return many(4, (step) => ({ title, model: `${series}${step}` }));
  }).flat();
  const box = () => `${between(5, 30)} x ${between(5, 30)} x ${between(1, 9)} inches`;
  return [
    products.map((product) => ({ ...product, box: box() })),
    products.map(({ title, model }) => ({ title: `${title} with ${pick(TOPICS)}`, model, box: box() })),
  ];
}

/** Authors and journals repeat, with other spellings, and the duplicates are single papers. */
export function bibliography(count) {
  const { between, maybe, pick, repeat, typo, withDuplicates } = toolsFor(8);
  const teams = many(Math.ceil(count / 6), (at) =>
    repeat(1, 3, () => `${men[between(0, 5000)]} ${surnames[at + between(0, 3000)]}`),
  );
  const papers = many(count, () => ({
    title: `${repeat(2, 4, () => pick(TOPICS)).join(" ")} for ${pick(distinctSurnames)} ${pick(TOPICS)}`,
    authors: pick(teams, 2).join(", "),
    journal: maybe(0.2, typo, `Journal of ${pick(TOPICS, 2)} research`),
    year: between(2005, 2024),
  }));
  return withDuplicates(papers, 0.15, ({ title, authors, journal, year }) => ({
    title: maybe(0.4, typo, title),
    authors: maybe(0.6, (names) => names.replace(/(\p{Lu})\p{Ll}+ /gu, "$1. "), authors),
    journal: pick([journal, journal.replace("Journal of", "J."), ""]),
    year: maybe(0.2, blank, year),
  }));
}
