import fc from "fast-check";
import { expect, test } from "vitest";
import { createRedactor } from "../../shared/secrets/redact.ts";

const redactorOf = (value) => createRedactor([{ name: "s", value }]);
const secrets = fc
  .string({
    unit: fc.oneof(fc.constantFrom(..."aZ09é😀"), fc.constantFrom(..." \n/\\+=&%\"'<.*([$")),
    maxLength: 12,
  })
  .map((middle) => `start${middle}end`);

const inJson = (text) => JSON.stringify(text).slice(1, -1);
const escapes = {
  nothing: (text) => text,
  "a URL": encodeURIComponent,
  "a URL inside a URL": (text) => encodeURIComponent(encodeURIComponent(text)),
  "a form": (text) => String(new URLSearchParams({ "": text })).slice(1),
  JSON: inJson,
  "JSON inside JSON": (text) => inJson(inJson(text)),
  "JSON in ASCII": (text) =>
    text.replace(/\W/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  HTML: (text) => text.replace(/\W/gu, (mark) => (mark === "&" ? "&amp;" : `&#${mark.codePointAt(0)};`)),
};

test.each(Object.entries(escapes))("a secret that is escaped for %s is replaced", (_name, escaped) => {
  fc.assert(
    fc.property(secrets, (value) => {
      expect(redactorOf(value).text(`<${escaped(value)}>`)).toBe("<[secret s]>");
    }),
    { seed: 1, numRuns: 50 },
  );
});

test("a secret is found at any position in base64", () => {
  fc.assert(
    fc.property(secrets, fc.string(), fc.constantFrom("base64", "base64url"), (value, before, alphabet) => {
      const text = Buffer.from(`${before}${value}!`).toString(alphabet);
      const [head, tail] = redactorOf(value).text(text).split("[secret s]");
      expect([head.length, tail.length <= 6]).toEqual([Math.ceil((before.length * 8) / 6), true]);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test("a secret with many backslashes and quotes is told apart from text that nearly matches it", () => {
  const value = `a${"\\".repeat(20)}${'\\"'.repeat(40)}z`;
  const nearly = inJson(value.slice(0, -1));
  expect(redactorOf(value).text(`${nearly} ${inJson(value)}`)).toBe(`${nearly} [secret s]`);
});

test("in a binary file, only the secret's bytes change", () => {
  const around = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const file = (text) => Buffer.concat([around, Buffer.from(text), around]);
  expect(redactorOf("pässword").bytes(file("pässword"))).toEqual(file("[secret s]"));
});

test("nothing is left of the longest secret, or of secrets that overlap", () => {
  const longest = Array.from({ length: 1400 }, (_, index) => `${index}/`)
    .join("")
    .padEnd(8000, "-=");
  expect(redactorOf(longest).text(`<${longest}>`)).toBe("<[secret s]>");
  expect(redactorOf(longest).text(encodeURIComponent(longest))).toBe("[secret s]");
  expect(redactorOf("%".repeat(8000)).text("%".repeat(8000))).toBe("[secret s]");
  // A renewed token often starts as the stored one does.
  expect(redactorOf(longest).text(longest.slice(0, 2000))).toBe(longest.slice(0, 2000));
  const redactor = createRedactor([
    { name: "a", value: "first-shared" },
    { name: "b", value: "shared-second" },
  ]);
  expect([redactor.text("<first-shared-second>"), [...redactor.found]]).toEqual(["<[secret a]>", ["a", "b"]]);
});
