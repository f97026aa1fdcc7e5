/**
 * Checks the pages of a column chunk before the library reads them. The library trusts them: it loops forever if a
 * length is missing, and takes as much memory as a count says.
 */

import type { DataReader, PageHeader } from "hyparquet";
import { parquetHeader, type readColumn } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from "hyparquet/src/schema.js";
import { readVarInt } from "hyparquet/src/thrift.js";

/** What the library needs to know about a column. It does not export this type. */
export type ColumnDecoder = Parameters<typeof readColumn>[2];

/** A writer may fill up its last run. DuckDB does so to a multiple of 256 values. */
const MAX_PADDING = 1024;

/** Returns the number of bytes that the pages take. The library must not read beyond them. */
export function checkPages(chunk: Uint8Array, valueCount: number, column: ColumnDecoder): number {
  const reader = readerOf(chunk);
  for (let values = 0; values < valueCount; ) {
    const header = parquetHeader(reader);
    if (!isValidHeader(header, chunk.length - reader.offset, valueCount - values))
      throw new Error("a page's header is invalid");
    const stored = chunk.subarray(reader.offset, reader.offset + header.compressed_page_size);
    reader.offset += stored.length;
    if (header.type !== "DICTIONARY_PAGE") values += checkDataPage(stored, header, column);
  }
  return reader.offset;
}

function readerOf({ buffer, byteOffset, length }: Uint8Array): DataReader {
  return { view: new DataView(buffer, byteOffset, length), offset: 0 };
}

function isValidHeader(header: PageHeader, bytesLeft: number, valuesLeft: number): boolean {
  const isUpTo = (count: unknown, max = 0) => typeof count === "number" && count >= 0 && count <= max;
  const { uncompressed_page_size: size, data_page_header: v1, data_page_header_v2: v2 } = header;
  if (!isUpTo(size, 2 ** 31) || !isUpTo(header.compressed_page_size, bytesLeft)) return false;
  if (header.type === "DICTIONARY_PAGE") return isUpTo(header.dictionary_page_header?.num_values, 8 * size);
  if (header.type === "DATA_PAGE") return !v2 && isUpTo(v1?.num_values, valuesLeft);
  return (
    isUpTo(v2?.num_values, valuesLeft) &&
    isUpTo(v2?.num_nulls, v2?.num_values) &&
    isUpTo(v2?.repetition_levels_byte_length, size) &&
    isUpTo(v2?.definition_levels_byte_length, size)
  );
}

/**
 * A page holds its repetition levels, its definition levels and then its values. Version 1 compresses all three, and
 * writes a length before the levels. Version 2 has the lengths in its header. Returns the page's count of values.
 */
function checkDataPage(stored: Uint8Array, header: PageHeader, column: ColumnDecoder): number {
  const { uncompressed_page_size: size, data_page_header: v1, data_page_header_v2: v2 } = header;
  const { num_values: count = 0, encoding = "" } = v2 ?? v1 ?? {};
  const decompress = (bytes: Uint8Array, length: number) =>
    decompressPage(bytes, length, column.codec, column.compressors);

  let rest = v2 ? stored : decompress(stored, size);
  for (const [maxLevel, lengthInHeader] of [
    [getMaxRepetitionLevel(column.schemaPath), v2?.repetition_levels_byte_length],
    [getMaxDefinitionLevel(column.schemaPath), v2?.definition_levels_byte_length],
  ] as const) {
    if (maxLevel === 0 && !v2) continue;
    const start = v2 ? 0 : 4;
    if (maxLevel > 0) checkRuns(rest.subarray(start), 32 - Math.clz32(maxLevel), count);
    rest = rest.subarray(start + (lengthInHeader ?? readerOf(rest).view.getUint32(0, true)));
  }

  if (!/RLE|DICTIONARY/.test(encoding)) return count;
  if (v2?.is_compressed) rest = decompress(rest, size - (stored.length - rest.length));
  // Booleans follow a length, and dictionary indices follow their width in bits.
  if (column.type === "BOOLEAN") checkRuns(rest.subarray(4), 1, count);
  else checkRuns(rest.subarray(1), rest[0] ?? 0, count);
  return count;
}

/** A run is one value with a count of repeats, or a count of groups that each pack eight values. */
function checkRuns(bytes: Uint8Array, bitWidth: number, valueCount: number): void {
  const reader = readerOf(bytes);
  for (let values = 0; values < valueCount && reader.offset < bytes.length; ) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const count = header >>> 1;
    values += isPacked ? 8 * count : count;
    if (values > valueCount + MAX_PADDING) throw new Error("a run of values is longer than its page");
    reader.offset += isPacked ? Math.max(1, count * bitWidth) : Math.ceil(bitWidth / 8);
  }
}
