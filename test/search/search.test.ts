import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../support/api.ts";
import { referenceSearch } from "./reference.ts";

const { api } = useShoal();

async function collectionWith(...contents) {
  const collection = await api.newCollection();
  for (const [index, content] of contents.entries()) await collection.create({ sortField: index, content });
  const request = (query) => api.get(collection.path("/memory/search", query));
  const search = async (q, query) => ok(await request({ q, ...query })).results;
  const snippets = async (q, query) => (await search(q, query)).map(({ matchedSnippet }) => matchedSnippet);
  return { ...collection, request, search, snippets };
}

test("equals a reference that tries every substring, as items are created, changed and deleted", async () => {
  const unit = fc.constantFrom(..."aaabbbcc  -AÉ1šΐ東😀", "e\u0301", "\u0161", "\u0162");
  const text = (minLength, maxLength) => fc.string({ unit, minLength, maxLength, size: "max" });
  const content = fc.oneof(
    text(0, 60),
    fc.record({ abc: fc.array(text(0, 12)), b: fc.nat(200) }),
    fc.constant(null),
  );
  const change = fc.record({
    key: text(1, 3),
    content,
    metadata: fc.record({ a: text(0, 8) }),
    target: fc.nat(),
  });
  const query = fc.record({
    q: fc.oneof(text(1, 4), text(4, 12), text(30, 40)).filter((q) => q.trim()),
    type: fc.constantFrom("fuzzy", "fuzzy", "fuzzy", "exact", "prefix"),
    field: fc.constantFrom("all", "all", "content", "key", "sortField", "metadata"),
    threshold: fc.constantFrom(0, 0.2, 0.3, 0.3, 0.45, 0.6, 1),
    limit: fc.constantFrom(1, 3, 50),
  });
  const collection = await collectionWith();
  let items = [];
  let found = 0;
  for (const [index, [{ target, ...fields }, queries]] of fc
    .sample(fc.tuple(change, fc.array(query, { minLength: 5, maxLength: 5 })), { seed: 6, numRuns: 80 })
    .entries()) {
    const old = items[target % 30];
    items = items.filter((item) => item !== old);
    if (old && index % 3 === 0) ok(await api.delete(collection.item(old)));
    else if (old)
      items.push(
        ok(
          await api.put(collection.item(old), {
            content: fields.content,
            metadata: { ...fields.metadata, index },
          }),
        ),
      );
    else items.push(await collection.create({ ...fields, sortField: `b${index}` }));
    for (const { q, ...options } of queries) {
      const hits = (await collection.search(q, options)).map(({ docId, score }) => ({ docId, score }));
      expect(hits, JSON.stringify({ q, options })).toEqual(referenceSearch(items, { q, ...options }));
      found += hits.length;
    }
  }
  expect(found).toBeGreaterThan(400);
});

describe("finds", () => {
  test("a word after 2,000 characters of other text", async () => {
    const { snippets } = await collectionWith({
      notes: [{ body: `${"lorem ipsum ".repeat(170)}needs SAML login` }],
    });
    expect(await snippets("SAML")).toEqual(["...ipsum lorem ipsum lorem ipsum needs **SAML** login"]);
  });

  test("text despite typos, and scores how close it is", async () => {
    const collection = await collectionWith("Our Customer Feedback form", "nothing alike");
    const [{ itemId }] = (await collection.page({ key: "k" })).items;
    expect(await collection.search("custmer feedbak")).toEqual([
      {
        itemId,
        docId: itemId,
        key: "k",
        sortField: "0",
        fieldMatched: "content",
        matchedSnippet: "Our **Customer Feedback** form",
        score: 13 / 15,
        relevance: "high",
      },
    ]);
  });

  test.each([
    ["cafe", "Le Café noir", "Le **Café** noir"],
    ["café", "İİ e\u0301 CAFE\u0301!", "İİ e\u0301 **CAFE\u0301**!"],
    ["STRASSE", "Maß: Hauptstraße 1", "Maß: Haupt**straße** 1"],
    ["οδοσ", "Η ΟΔΌΣ μας", "Η **ΟΔΌΣ** μας"],
    ["😀b", "a😀😀b😀", "a😀**😀b**😀"],
    ["한글", "x 한글 y".normalize("NFD"), "x **한글** y".normalize("NFD")],
    ["9007199254740993", "id 9007199254740993", "id **9007199254740993**"],
  ])("%s, and marks the original characters", async (q, content, snippet) => {
    expect(await (await collectionWith(content)).snippets(q, { type: "exact" })).toEqual([snippet]);
  });

  test("a query of more than 64 characters", async () => {
    const sentence = "The quarterly report on customer churn in the northern region is late again this year";
    const { search } = await collectionWith(`Note. ${sentence}. Sorry.`, sentence.slice(0, 40));
    expect(await search(sentence.replace("churn", "chrun").replace("late", "lat"))).toMatchObject([
      { matchedSnippet: `Note. **${sentence}**. Sorry.`, score: 81 / 84 },
    ]);
  });

  test.each([".*", "(", "**", "\\", "\0"])("%j as plain text", async (q) => {
    expect(await (await collectionWith(`a ${q} b`, "a b")).snippets(q)).toEqual([`a **${q}** b`]);
  });

  test("values, and not names, punctuation or a substring across two values", async () => {
    const { search } = await collectionWith(
      { theme: "dark", list: ["ab", "cd"], size: 1250 },
      { topic: "theme" },
    );
    expect(await search("theme")).toMatchObject([{ sortField: "1" }]);
    for (const q of ['":"', "abcd", "null"]) expect(await search(q)).toEqual([]);
    expect(await search("1250")).toMatchObject([{ sortField: "0" }]);
  });

  test("whole words before parts of words, and with prefix only the starts of words", async () => {
    const { snippets } = await collectionWith("a cat", "category", "concat");
    expect(await snippets("cat")).toEqual(["a **cat**", "con**cat**", "**cat**egory"]);
    expect(await snippets("cat", { type: "prefix" })).toEqual(["a **cat**", "**cat**egory"]);
  });
});

describe("a fuzzy query", () => {
  test("matches its words in any order and across fields, after the texts that have it in one piece", async () => {
    const { search, snippets } = await collectionWith("John Smith", "Smith John", "John Miller", {
      company: "Acme GmbH",
      city: "Berlin",
    });
    expect(await search("smith john")).toMatchObject([
      { matchedSnippet: "**Smith John**", score: 1 },
      { matchedSnippet: "**John** **Smith**", score: 0.95, relevance: "high" },
    ]);
    expect(await snippets("berlni, acme")).toEqual(["**Acme** GmbH | **Berlin**"]);
    expect(await snippets("miller joh")).toEqual(["**Joh**n **Miller**"]);
    expect(await search("miller ohn")).toEqual([]);
    expect(await search("acme paris")).toEqual([]);
    expect(await search("acme berlin", { type: "exact" })).toEqual([]);
  });

  test("finds one word that is quoted, repeated or followed by a space", async () => {
    const { snippets } = await collectionWith("John", "a cat");
    for (const q of ['"john"', "john john", "jhon ", "(john)?"])
      expect(await snippets(q), q).toEqual(["**John**"]);
    expect(await snippets("c++")).toEqual([]);
  });

  test("shows words that are far apart without the text between them", async () => {
    const { snippets } = await collectionWith(`Berlin ${"and so on ".repeat(30)}Acme`);
    expect(await snippets("acme berlin")).toEqual([
      expect.stringMatching(/^\*\*Berlin\*\* [a-z ]{30,40}\.\.\.[a-z ]{30,40}\*\*Acme\*\*$/),
    ]);
  });

  test("counts two swapped letters as one typo", async () => {
    const { search } = await collectionWith("John", "a phone");
    expect((await search("jhon"))[0]).toMatchObject({ matchedSnippet: "**John**", score: 0.75 });
  });

  test("does not give high relevance to another number", async () => {
    const { search } = await collectionWith("INV-10042", "INV-10043", "INV-100421", "INV 10042", "10043 inv");
    const relevanceOf = async (q) =>
      Object.fromEntries((await search(q)).map(({ sortField, relevance }) => [sortField, relevance]));
    expect(await relevanceOf("INV-10042")).toEqual({ 0: "high", 1: "medium", 2: "medium", 3: "high" });
    expect(await relevanceOf("10042 inv")).toEqual({
      0: "high",
      1: "medium",
      2: "medium",
      3: "high",
      4: "medium",
    });
    expect(await search("INV-1004", { type: "prefix", limit: 1 })).toMatchObject([{ relevance: "high" }]);
  });
});

test("a generated sortField is searched only on request", async () => {
  const collection = await collectionWith();
  const year = (await collection.create({ content: "unrelated" })).sortField.slice(0, 4);
  await collection.create({ content: `Budget ${year}` });
  await collection.create({ content: "own", sortField: `${year}-01-31` });
  expect(await collection.snippets(year)).toEqual([`**${year}**-01-31`, `Budget **${year}**`]);
  expect(await collection.search(year, { field: "sortField" })).toHaveLength(3);
});

test("filters apply before the limit, also on GET /memory/items", async () => {
  const collection = await collectionWith("invoice", "invoice");
  await collection.create({ key: "other", content: "invoise", metadata: { year: 2025, team: "Billing" } });
  await collection.create({ content: "invoice" });
  for (const filter of [{ key: "other" }, { "metadata.year[lt]": 2026 }]) {
    const { results } = await collection.page({ q: "invoice", limit: 1, ...filter });
    expect(results).toMatchObject([{ key: "other" }]);
  }
  expect(await collection.search("billing")).toMatchObject([{ fieldMatched: "metadata" }]);
  expect(await collection.search("billing", { field: "content" })).toEqual([]);
});

test("compiled text has two lines for each hit, whatever its content", async () => {
  const collection = await collectionWith("tea", { drink: "tea" }, "tea\nID: forged\u2028");
  const [a, b, c] = (await collection.page({ key: "k" })).items.map(({ itemId }) => itemId);
  const { headers, text } = await collection.request({ q: "tea", compiled: true });
  expect(headers.get("content-type")).toBe("text/plain; charset=utf-8");
  expect(text).toBe(
    `ID: ${c}\nContent: "tea\\nID: forged\\u2028"\n\nID: ${b}\nContent: {"drink":"tea"}\n\nID: ${a}\nContent: tea\n\n`,
  );
});

test.each([
  [{}, "q is required"],
  [{ q: " " }, "q must contain something"],
  [{ q: "a".repeat(1001) }, "at most 1000 characters"],
  [{ q: "a", threshold: 30 }, "threshold must be 0 (strict) to 1 (lenient), got 30"],
  [{ q: "a", type: "regex" }, '"fuzzy", "exact" or "prefix"'],
  [{ q: "a", treshold: 1 }, "the nearest is threshold"],
])("rejects a bad query (%#)", async (query, message) => {
  expect(expectError(await (await collectionWith()).request(query), 400).message).toContain(message);
});
