/** Detects a file's text encoding, and decodes the file. */

import { isAscii, isUtf8 } from "node:buffer";
import { StringDecoder } from "node:string_decoder";
import { type ReadOptions, unreadableFile } from "./table.ts";

/**
 * Each call reads the text again from its start. Each piece consists of whole lines, and every line ends in
 * "\n".
 */
export interface TextReader {
  (): Iterable<string>;
  /** The same lines in UTF-8, with the line ends that the file has. */
  asSaved(): Iterable<Buffer>;
}

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

const PIECE_BYTES = 2 ** 20;
/** A V8 string can be at most about 512 MB. */
const MAX_LINE_CHARACTERS = 400 * 2 ** 20;
const SAMPLE_BYTES = 2 ** 16;
const NEWLINE = 10;
const RETURN = 13;
/** ISO-2022-JP writes Japanese in ASCII bytes after this escape sequence, so it would pass for UTF-8. */
const START_OF_KANJI = "\x1b$B";

export async function decode(bytes: Buffer, options: ReadOptions): Promise<TextReader> {
  const newDecoder = await chooseDecoder(bytes, options);
  const savedLines = () => wholeLines(bytes, newDecoder(), options);
  function* read() {
    for (const piece of savedLines()) yield piece.includes("\r") ? piece.replace(/\r\n?/g, "\n") : piece;
  }
  if (options.encoding && !/^utf/i.test(options.encoding) && !isUtf8(bytes))
    requireDecodable(read(), options);
  const needsDecoding = newDecoder !== newUtf8Decoder || !isUtf8(bytes);
  function* asSaved() {
    if (needsDecoding) for (const piece of savedLines()) yield Buffer.from(piece);
    else yield* wholeUtf8Lines(bytes);
  }
  return Object.assign(read, { asSaved });
}

/** A decoder gives U+FFFD for bytes that its encoding does not have, which means that it is the wrong one. */
function requireDecodable(pieces: Iterable<string>, options: ReadOptions): void {
  let linesBefore = 0;
  for (const piece of pieces) {
    const lines = piece.split("\n");
    const line = lines.findIndex((text) => text.includes("\ufffd"));
    if (line !== -1) {
      const advice = `Leave out ${options.formatOptionName("encoding")} to see which encodings fit`;
      throw unreadableFile(options, `line ${linesBefore + line + 1} is not ${options.encoding}. ${advice}`);
    }
    linesBefore += lines.length - 1;
  }
}

/** Decodes the whole file to one string. Unlike `decode`, it does not change the line ends. */
export async function decodeToString(bytes: Buffer, options: ReadOptions): Promise<string> {
  const decoder = (await chooseDecoder(bytes, options))();
  return (decoder.write(bytes) + (decoder.end() ?? "")).replace(/^\ufeff/, "");
}

async function chooseDecoder(bytes: Buffer, options: ReadOptions): Promise<() => Decoder> {
  const encoding =
    encodingFromByteOrderMark(bytes) ??
    (options.encoding
      ? checkNamedEncoding(bytes, options.encoding, options)
      : await guessEncoding(bytes, options));
  return decoderForEncoding(encoding, options);
}

function* wholeLines(bytes: Buffer, decoder: Decoder, options: ReadOptions): Iterable<string> {
  let unfinished = "";
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    let text = decoder.write(bytes.subarray(start, start + PIECE_BYTES));
    if (start === 0 && text.startsWith("\ufeff")) text = text.slice(1);
    // A "\r" at the very end may be the first half of "\r\n".
    const end = Math.max(text.lastIndexOf("\n"), text.slice(0, -1).lastIndexOf("\r")) + 1;
    if (end > 0) yield unfinished + text.slice(0, end);
    unfinished = end > 0 ? text.slice(end) : unfinished + text;
    if (unfinished.length > MAX_LINE_CHARACTERS)
      throw unreadableFile(options, "it has a line of more than 400 MB");
  }
  unfinished += decoder.end() ?? "";
  if (unfinished) yield `${unfinished}\n`;
}

function* wholeUtf8Lines(bytes: Buffer): Iterable<Buffer> {
  for (let start = bytes.toString("utf8", 0, 3) === "\ufeff" ? 3 : 0; start < bytes.length; ) {
    let end = Math.min(start + PIECE_BYTES, bytes.length);
    while (end < bytes.length && !endsLine(bytes, end - 1)) end++;
    const piece = bytes.subarray(start, end);
    yield endsLine(bytes, end - 1) ? piece : Buffer.concat([piece, Buffer.of(NEWLINE)]);
    start = end;
  }
}

function endsLine(bytes: Buffer, at: number): boolean {
  return bytes[at] === NEWLINE || (bytes[at] === RETURN && bytes[at + 1] !== NEWLINE);
}

const newUtf8Decoder = () => new StringDecoder("utf8");

/** iconv-lite does not have this encoding. */
function newIso2022Decoder(): Decoder {
  const decoder = new TextDecoder("iso-2022-jp");
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
}

async function decoderForEncoding(encoding: string, options: ReadOptions): Promise<() => Decoder> {
  if (encoding === "utf-8") return newUtf8Decoder;
  if (encoding.toLowerCase() === "iso-2022-jp") return newIso2022Decoder;
  const { default: iconv } = await import("iconv-lite");
  if (iconv.encodingExists(encoding)) return () => iconv.getDecoder(encoding);
  throw unreadableFile(
    options,
    `${options.formatOptionName("encoding")} is "${encoding}", not an encoding such as windows-1252 or gbk`,
  );
}

function encodingFromByteOrderMark(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  const marks = {
    efbbbf: "utf-8",
    fffe0000: "utf-32le",
    "0000feff": "utf-32be",
    fffe: "utf-16le",
    feff: "utf-16be",
  };
  const encoding = Object.entries(marks).find(([mark]) => start.startsWith(mark))?.[1];
  // A UTF-8 mark is not enough, because another program may have appended rows in a different encoding.
  return encoding === "utf-8" && !isUtf8(bytes) ? undefined : encoding;
}

async function guessEncoding(bytes: Buffer, options: ReadOptions): Promise<string> {
  const utf16 = detectUtf16WithoutMark(bytes.subarray(0, SAMPLE_BYTES));
  if (utf16) return utf16;
  if (bytes.subarray(0, SAMPLE_BYTES).includes(START_OF_KANJI) && isAscii(bytes)) return "iso-2022-jp";
  if (isUtf8(bytes)) return "utf-8";

  const { firstBadLine, sample, hasUtf8Lines } = sampleNonUtf8Lines(bytes);
  const optionName = options.formatOptionName("encoding");
  if (sample.includes(0))
    throw unreadableFile(options, "it is not a text file. Save it as CSV, JSON, xlsx or Parquet");
  if (hasUtf8Lines) {
    const advice = `Fix that line, or set ${optionName} to utf-8 to read its bad bytes as \ufffd`;
    throw unreadableFile(
      options,
      `it mixes encodings: other lines are UTF-8, and line ${firstBadLine} is not. ${advice}`,
    );
  }
  const guesses = (await import("./encodings/guess.ts")).guessLegacyEncodings(sample);
  if (guesses === "western") {
    options.note(
      `it is not UTF-8, so it was read as Windows-1252. To use another encoding, set ${optionName}`,
    );
    return "windows-1252";
  }
  const suggestions = guesses.map(({ encoding, example }) => `${optionName} ${encoding} reads "${example}"`);
  throw unreadableFile(
    options,
    `line ${firstBadLine} is not UTF-8, and the file does not say its encoding. Set ${optionName} to the one that reads it correctly: ${suggestions.join("; ")}`,
  );
}

/**
 * One flag covers both files of a reconcile, so a legacy encoding can be named for a file that is UTF-8. Legacy text
 * is hardly ever valid UTF-8 by chance, except for a few characters of an East Asian encoding.
 */
function checkNamedEncoding(bytes: Buffer, named: string, options: ReadOptions): string {
  if (/^(utf|ucs)/i.test(named) || isAscii(bytes) || !isUtf8(bytes)) return named;
  const isSingleByte = /^(windows-?125|cp-?(125|437|85|86)|iso-?8859|latin|mac|koi)/i.test(named);
  if (!isSingleByte && bytes.subarray(0, SAMPLE_BYTES).filter((byte) => byte > 127).length < 20) return named;
  options.note(`it is UTF-8, so it was not read as ${named}`);
  return "utf-8";
}

/**
 * In UTF-16, every Latin letter, digit and line end has one zero byte. The zeros are all at odd offsets in
 * little-endian text, and all at even offsets in big-endian text.
 */
function detectUtf16WithoutMark(sample: Buffer): string | undefined {
  const countZeros = (parity: number) =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (!sample.includes(0)) return undefined;
  const [even, odd] = [countZeros(0), countZeros(1)];
  if (Math.max(even, odd) < sample.length / 8 || Math.min(even, odd) > Math.max(even, odd) / 8)
    return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/**
 * Collects the first lines that are not valid UTF-8, and checks whether other non-ASCII lines are valid.
 */
function sampleNonUtf8Lines(bytes: Buffer) {
  const badLines: Buffer[] = [];
  let firstBadLine = 0;
  let utf8Lines = 0;
  let sampleBytes = 0;
  const lineEnd = bytes.includes("\n") ? "\n" : "\r";
  for (let start = 0, number = 1; start < bytes.length && sampleBytes < 4 * SAMPLE_BYTES; number++) {
    const end = bytes.indexOf(lineEnd, start) + 1 || bytes.length;
    const line = bytes.subarray(start, end);
    start = end;
    if (isUtf8(line)) utf8Lines += isAscii(line) ? 0 : 1;
    else {
      if (badLines.push(line.subarray(0, SAMPLE_BYTES)) === 1) firstBadLine = number;
      sampleBytes += Math.min(line.length, SAMPLE_BYTES);
    }
  }
  // A few valid lines prove nothing, because a line in a legacy encoding can be valid UTF-8 by chance.
  return { firstBadLine, sample: Buffer.concat(badLines), hasUtf8Lines: utf8Lines > badLines.length / 10 };
}
