/**
 * Removes secrets from what a server sends back. Servers echo credentials in error messages, redirects and debug
 * pages, and usually escape them. So a secret is also found when it is percent-encoded, escaped for JSON or HTML,
 * or part of base64 text, such as a Basic header.
 */

import type { Secret } from "./secret-row.ts";

const NAMED_ENTITIES: Record<string, string> = { "&": "amp", "<": "lt", ">": "gt", '"': "quot", "'": "apos" };
const JSON_ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t" };

/** The regular expression engine limits the size of a pattern, so a longer text is matched in pieces. */
const PIECE_LENGTH = 200;

export interface Redactor {
  /** Replaces each secret with `[secret NAME]`. */
  text(text: string): string;
  bytes(bytes: Buffer): Buffer;
  /** The names of the secrets that have been replaced so far. */
  found: Set<string>;
}

export function createRedactor(secrets: readonly Secret[]): Redactor {
  const namesByValue = new Map(secrets.map(({ name, value }) => [value.trim(), name]));
  const patterns = [...namesByValue].flatMap(([value, name]) =>
    encodingsOf(value).map((encoded) => ({ name, pieces: patternsFor(encoded) })),
  );
  const found = new Set<string>();

  function text(original: string): string {
    // All matches are found before any is replaced, because one secret may contain or overlap another.
    const matches = patterns.flatMap(({ name, pieces }) =>
      Array.from(findAll(original, pieces), (range) => ({ name, ...range })),
    );
    let result = "";
    let position = 0;
    for (const { name, start, end } of matches.sort((a, b) => a.start - b.start || b.end - a.end)) {
      found.add(name);
      if (start >= position) result += `${original.slice(position, start)}[secret ${name}]`;
      position = Math.max(position, end);
    }
    return result + original.slice(position);
  }
  // Latin-1 maps each byte to one character and back, so all other bytes stay unchanged.
  const bytes = (original: Buffer) =>
    patterns.length > 0 ? Buffer.from(text(original.toString("latin1")), "latin1") : original;
  return { text, bytes, found };
}

function encodingsOf(value: string): string[] {
  const utf8 = Buffer.from(value);
  // Base64 encodes three bytes at a time, so the text depends on how many bytes come before the secret. The
  // characters at each end that also depend on the neighbouring bytes are left out.
  const inBase64 = [0, 1, 2].flatMap((before) =>
    (["base64", "base64url"] as const).map((alphabet) =>
      Buffer.concat([Buffer.alloc(before), utf8])
        .toString(alphabet)
        .slice(Math.ceil((before * 8) / 6), Math.floor(((before + utf8.length) * 8) / 6)),
    ),
  );
  const inUtf16 = Buffer.from(value, "utf16le").toString("latin1").replace(/\0$/, "");
  return [...new Set([value, utf8.toString("latin1"), inUtf16, ...inBase64])];
}

/** The first pattern searches, and each of the others must match where the one before it ended. */
function patternsFor(text: string): RegExp[] {
  // A piece does not end with a character that starts an escape, because where it ends would be ambiguous.
  const pieces = text.match(new RegExp(`.{1,${PIECE_LENGTH}}[%&\\\\]{0,20}.?`, "gsu")) ?? [];
  return pieces.map((piece, index) => new RegExp([...piece].map(spellingsOf).join(""), index ? "iy" : "ig"));
}

function* findAll(text: string, [first, ...others]: RegExp[]): Iterable<{ start: number; end: number }> {
  for (let match = first?.exec(text); first && match; match = first.exec(text)) {
    let end = first.lastIndex;
    const isWhole = others.every((piece) => {
      piece.lastIndex = end;
      const isFound = piece.test(text);
      end = piece.lastIndex;
      return isFound;
    });
    if (isWhole) yield { start: match.index, end };
    first.lastIndex = isWhole ? end : match.index + 1;
  }
}

/**
 * Escaping multiplies backslashes, so a backslash matches a whole run of them, and the next one then matches
 * nothing. If they could share a run in several ways, a near match would take exponential time.
 */
const BACKSLASH = String.raw`\\{1,64}(?!\\)|(?<=\\)`;
/** The backslashes that start an escape, unless a backslash of the secret has already matched them. */
const ESCAPE = String.raw`\\{0,2}(?<=\\)`;

/** Returns a pattern for the ways to write one character. Text may have been escaped twice. */
function spellingsOf(character: string): string {
  if (/[A-Za-z\d\0]/.test(character)) return character;
  const hex = (code: number, digits: number) => code.toString(16).padStart(digits, "0");
  const units = character.split("").map((unit) => hex(unit.charCodeAt(0), 4));
  const point = character.codePointAt(0) ?? 0;
  const entities = [`#0*${point}`, `#x0*${hex(point, 1)}`, NAMED_ENTITIES[character]].filter(Boolean);
  const spellings = [
    Array.from(Buffer.from(character), (byte) => `%(?:25)?${hex(byte, 2)}`).join(""),
    `&(?:amp;)?(?:${entities.join("|")});`,
    units.map((unit) => `${ESCAPE}u${unit}`).join(""),
    JSON_ESCAPES[character] && ESCAPE + JSON_ESCAPES[character],
    character === " " && String.raw`\+|%2b`,
    /["'/]/.test(character) && String.raw`\\{1,3}${character}`,
    character === "\\" ? BACKSLASH : units.map((unit) => `\\u${unit}`).join(""),
  ];
  return `(?:${spellings.filter(Boolean).join("|")})`;
}
