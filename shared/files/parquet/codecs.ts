import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { decompress as decompressZstd } from "fzstd";
import { type Compressors, snappyUncompress } from "hyparquet";

type Decompressor = (input: Uint8Array, length: number) => Uint8Array;

/** Each page declares its size, which is checked against `maxBytes` before any memory is taken for it. */
export function decompressorsUpTo(maxBytes: number): Compressors {
  const decompressors: Compressors = {
    SNAPPY: (input, length) => filled(length, (output) => snappyUncompress(input, output)),
    GZIP: (input, length) => gunzipSync(input, { maxOutputLength: length + 1 }),
    BROTLI: (input, length) => brotliDecompressSync(input, { maxOutputLength: length + 1 }),
    // Node has zstd only since version 22.
    ZSTD: (input, length) => filled(length, (output) => decompressZstd(input, output)),
    LZ4_RAW: (input, length) => filled(length, (output) => decompressLz4(input, output)),
  };
  return wrapEach(decompressors, (decompress) => (input, length) => {
    if (length > maxBytes) throw new Error(`a page claims to have ${length} bytes`);
    return length === 0 ? new Uint8Array() : decompress(input, length);
  });
}

/** For the pages of one column chunk, which are first checked and then read. Each is decompressed only once. */
export function withPageCache(decompressors: Compressors): Compressors {
  const pages = new Map<number, Uint8Array>();
  return wrapEach(decompressors, (decompress) => (input, length) => {
    const page = pages.get(input.byteOffset) ?? decompress(input, length);
    pages.set(input.byteOffset, page);
    return page;
  });
}

function wrapEach(decompressors: Compressors, wrap: (decompress: Decompressor) => Decompressor): Compressors {
  return Object.fromEntries(Object.entries(decompressors).map(([codec, each]) => [codec, wrap(each)]));
}

function filled(length: number, fill: (output: Uint8Array) => unknown): Uint8Array {
  const output = new Uint8Array(length);
  fill(output);
  return output;
}

/** An LZ4 block alternates between literal bytes and a copy of earlier output. One byte gives both lengths. */
function decompressLz4(input: Uint8Array, output: Uint8Array): void {
  let read = 0;
  let written = 0;
  const nextByte = () => input[read++] ?? 0;
  const readLength = (start: number) => {
    let length = start;
    for (let more = start === 15 ? 255 : 0; more === 255; length += more) more = nextByte();
    return length;
  };
  while (read < input.length) {
    const lengths = nextByte();
    const literals = readLength(lengths >> 4);
    output.set(input.subarray(read, read + literals), written);
    read += literals;
    written += literals;
    if (read >= input.length) break;
    const distance = nextByte() + 256 * nextByte();
    const end = written + 4 + readLength(lengths & 15);
    if (distance === 0 || distance > written || end > output.length) break;
    for (; written < end; written++) output[written] = output[written - distance] as number;
  }
  if (read !== input.length || written !== output.length) throw new Error("an LZ4 page is invalid");
}
