const NEWLINE = 10;
const RETURN = 13;

/** Turns each "\r\n" or "\r" into "\n". */
export function normalizeLineEnds(bytes: Buffer): Buffer {
  if (!bytes.includes(RETURN)) return bytes;
  // Latin-1 has one character for each byte, so the other bytes come back unchanged.
  return Buffer.from(bytes.toString("latin1").replace(/\r\n?/g, "\n"), "latin1");
}

/**
 * Turns each "\r\n" or "\r" that ends a row into "\n". One inside a quoted value is part of the cell, and stays.
 * `bytes` begin at the start of a row. As in the parser, a quote opens a value only at the start of a cell.
 */
export function normalizeRowEnds(bytes: Buffer, separator: string, quoteCharacter: string): Buffer {
  const quote = quoteCharacter.charCodeAt(0);
  if (!bytes.includes(RETURN) || !bytes.includes(quote)) return normalizeLineEnds(bytes);
  const separatorBytes = Buffer.from(separator);
  const startsCell = (at: number) =>
    at === 0 ||
    bytes[at - 1] === NEWLINE ||
    bytes[at - 1] === RETURN ||
    separatorBytes.every((byte, index) => bytes[at - separatorBytes.length + index] === byte);

  const result = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  let isQuoted = false;
  let lastClosingQuote = Number.NaN;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === quote) {
      if (isQuoted) lastClosingQuote = at;
      // A doubled quote closes the value and opens it again.
      isQuoted = !isQuoted && (lastClosingQuote === at - 1 || startsCell(at));
    }
    if (byte !== RETURN || isQuoted) result[length++] = byte;
    else if (bytes[at + 1] !== NEWLINE) result[length++] = NEWLINE;
  }
  return result.subarray(0, length);
}
