/** Lists a zip file's entries, and unzips one as a stream. No entry is ever whole in memory. */

import zlib from "node:zlib";
import { unzipLimitError } from "../decompress.ts";
import type { ReadOptions } from "../table.ts";

const PIECE_BYTES = 2 ** 18;
const END_OF_DIRECTORY = Buffer.from("504b0506", "hex");
const DIRECTORY_ENTRY = 0x02014b50;
const ZIP64_LOCATOR = 0x07064b50;
/** A size or an offset with this value is given in full in the entry's extra field. */
const IN_ZIP64_FIELD = 0xffffffff;
const STORED = 0;

interface ZipEntry {
  isEncrypted: boolean;
  method: number;
  checksum: number;
  size: number;
  compressedSize: number;
  offset: number;
}

export interface Zip {
  /** In lower case, because Office ignores the case of these names. */
  names: string[];
  isEncrypted: boolean;
  read(name: string): AsyncIterable<Buffer>;
}

/** Reading an entry throws once all the entries that were read, together, exceed `maxBytes`. */
export function openZip(bytes: Buffer, maxBytes: number, options: ReadOptions): Zip {
  const entries = readDirectory(bytes);
  const entriesRead = new Set<ZipEntry>();
  async function* read(name: string): AsyncIterable<Buffer> {
    const entry = entries.get(name.toLowerCase());
    if (!entry) throw new Error(`${name} is missing`);
    entriesRead.add(entry);
    if ([...entriesRead].reduce((sum, { size }) => sum + size, 0) > maxBytes)
      throw unzipLimitError(options, maxBytes);
    let size = 0;
    let checksum = 0;
    for await (const piece of piecesOf(bytes, entry)) {
      size += piece.length;
      if (size > entry.size) break;
      // Node has crc32 since 20.15.
      checksum = zlib.crc32?.(piece, checksum) ?? entry.checksum;
      yield piece;
    }
    if (size !== entry.size || checksum !== entry.checksum) throw new Error(`${name} fails its checksum`);
  }
  return {
    names: [...entries.keys()],
    isEncrypted: [...entries.values()].some((entry) => entry.isEncrypted),
    read,
  };
}

async function* piecesOf(bytes: Buffer, { offset, method, compressedSize }: ZipEntry): AsyncIterable<Buffer> {
  const start = offset + 30 + bytes.readUInt16LE(offset + 26) + bytes.readUInt16LE(offset + 28);
  const data = bytes.subarray(start, start + compressedSize);
  if (method !== STORED) return yield* zlib.createInflateRaw({ chunkSize: PIECE_BYTES }).end(data);
  for (let at = 0; at < data.length; at += PIECE_BYTES) yield data.subarray(at, at + PIECE_BYTES);
}

/** The offsets are those of PKWARE's APPNOTE.TXT, section 4.3. */
function readDirectory(bytes: Buffer): Map<string, ZipEntry> {
  const end = bytes.lastIndexOf(END_OF_DIRECTORY);
  if (end === -1) throw new Error("the end of the zip file is missing");
  const readLong = (at: number) => Number(bytes.readBigUInt64LE(at));
  const isZip64 = end >= 20 && bytes.readUInt32LE(end - 20) === ZIP64_LOCATOR;
  const entries = new Map<string, ZipEntry>();
  let at = isZip64 ? readLong(readLong(end - 12) + 48) : bytes.readUInt32LE(end + 16);
  while (bytes.readUInt32LE(at) === DIRECTORY_ENTRY) {
    const extraStart = at + 46 + bytes.readUInt16LE(at + 28);
    const extraEnd = extraStart + bytes.readUInt16LE(at + 30);
    let field = extraStart;
    while (field + 4 <= extraEnd && bytes.readUInt16LE(field) !== 1)
      field += 4 + bytes.readUInt16LE(field + 2);
    let longsRead = 0;
    const readSize = (offset: number) => {
      const size = bytes.readUInt32LE(at + offset);
      return size === IN_ZIP64_FIELD ? readLong(field + 4 + 8 * longsRead++) : size;
    };
    const name = bytes.toString("utf8", at + 46, extraStart);
    entries.set(name.replaceAll("\\", "/").replace(/^\//, "").toLowerCase(), {
      isEncrypted: (bytes.readUInt16LE(at + 8) & 1) === 1,
      method: bytes.readUInt16LE(at + 10),
      checksum: bytes.readUInt32LE(at + 16),
      size: readSize(24),
      compressedSize: readSize(20),
      offset: readSize(42),
    });
    at = extraEnd + bytes.readUInt16LE(at + 32);
  }
  return entries;
}
