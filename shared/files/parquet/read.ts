/**
 * Reads a Parquet file, one row group at a time. It uses hyparquet's column reader directly, for two reasons: a
 * table is read synchronously, and hyparquet's own conversions round decimals and timestamps.
 */

import {
  type ColumnMetaData,
  type Compressors,
  type DecodedArray,
  parquetMetadata,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from "hyparquet";
import { assembleNested } from "hyparquet/src/assemble.js";
import { readColumn } from "hyparquet/src/column.js";
import { DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { getTreePath, isListLike, isMapLike } from "hyparquet/src/schema.js";
import { ShoalError } from "../../util/errors.ts";
import { stringifyJson } from "../../util/json/value.ts";
import { type CellType, jsonOfCell, type ScalarKind, TypedCell } from "../../util/saved-cell.ts";
import { unzipLimitError } from "../decompress.ts";
import { type PackableCell, PackedRows } from "../packed-rows.ts";
import {
  asUnreadable,
  blockOfSavedRows,
  type FileBlock,
  type FileTable,
  maxUnzippedBytesOf,
  type ReadOptions,
  tableOfBlocks,
  unreadableFile,
} from "../table.ts";
import { decompressorsUpTo, withPageCache } from "./codecs.ts";
import { type ColumnDecoder, checkPages } from "./pages.ts";
import { areAllText, type PhysicalValue, valueReaderOf } from "./values.ts";

const ROWS_PER_BLOCK = 8192;
/** A run of equal values takes almost no room in the file, but each one takes memory. The limit is 134 million. */
const UNZIPPED_BYTES_PER_VALUE = 8;

type ChunkReader = (leaf: SchemaTree) => unknown[];

export function readParquet(bytes: Buffer, options: ReadOptions): FileTable {
  if (bytes.toString("latin1", bytes.length - 4) !== "PAR1") throw new Error("its end is missing");
  const footerStart = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  const metadata = parquetMetadata(copyOf(bytes, footerStart, bytes.length), { geoparquet: false });
  const schema = parquetSchema(metadata);
  const fields = schema.children.flatMap(fieldsOf);
  const maxBytes = maxUnzippedBytesOf(options);
  const decompressors = decompressorsUpTo(maxBytes);
  checkChunks(metadata.row_groups, decompressors, options);

  function* readBlocks(): Iterable<FileBlock> {
    let characters = 0;
    for (const group of metadata.row_groups) {
      const rowCount = Number(group.num_rows);
      if (rowCount === 0) continue;
      const readChunk: ChunkReader = (leaf) => readPhysicalValues(bytes, schema, group, leaf, decompressors);
      const columns = fields.map((field) => cellReaderOf(schema, field, readChunk));
      for (let start = 0; start < rowCount; start += ROWS_PER_BLOCK) {
        const rows = new PackedRows();
        for (let row = start; row < Math.min(rowCount, start + ROWS_PER_BLOCK); row++) {
          rows.add(columns.map((cellAt) => cellAt(row)));
          if (characters + rows.characters > maxBytes) throw unzipLimitError(options, maxBytes);
        }
        characters += rows.characters;
        yield blockOfSavedRows(rows.rowCount, (row) => rows.cellsOf(row));
      }
    }
  }
  function* blocks(): Iterable<FileBlock> {
    try {
      yield* readBlocks();
    } catch (error) {
      throw asUnreadable(error, options, "Parquet file");
    }
  }
  const columns = fields.map(({ path }) => path.join("."));
  return { ...tableOfBlocks(columns, blocks), isTyped: true };
}

/** The library assumes that its input starts at the start of an ArrayBuffer. */
function copyOf(bytes: Buffer, start: number, end: number): ArrayBuffer {
  if (!(start >= 0 && end <= bytes.length)) throw new Error("it refers to bytes outside the file");
  return new Uint8Array(bytes.subarray(start, end)).buffer;
}

function checkChunks(groups: RowGroup[], decompressors: Compressors, options: ReadOptions): void {
  const chunks = groups.flatMap(({ columns }) => columns.flatMap(({ meta_data }) => meta_data ?? []));
  const maxBytes = maxUnzippedBytesOf(options);
  const sum = (countOf: (chunk: ColumnMetaData) => bigint) =>
    chunks.reduce((total, chunk) => total + Number(countOf(chunk)), 0);
  if (sum((chunk) => chunk.total_uncompressed_size) > maxBytes) throw unzipLimitError(options, maxBytes);
  const maxValues = maxBytes / UNZIPPED_BYTES_PER_VALUE;
  if (sum((chunk) => chunk.num_values) > maxValues || groups.some(({ num_rows }) => num_rows > maxValues))
    throw new ShoalError("too_large", `${options.name}: it exceeds the limit of ${maxValues} values`);
  const codec = chunks.find(({ codec }) => codec !== "UNCOMPRESSED" && !decompressors[codec])?.codec;
  if (codec)
    throw unreadableFile(
      options,
      `it is Parquet compressed with ${codec}, which Shoal cannot read. Save it with snappy, gzip or zstd`,
    );
}

/** Each field of a struct is a column, as in JSON. A list or a map is one column. */
function fieldsOf(node: SchemaTree): SchemaTree[] {
  const isStruct = node.children.length > 0 && !isRepeated(node) && !isListLike(node) && !isMapLike(node);
  return isStruct ? node.children.flatMap(fieldsOf) : [node];
}

const isRepeated = ({ element }: SchemaTree) => element.repetition_type === "REPEATED";
const leavesOf = (node: SchemaTree): SchemaTree[] =>
  node.children.length > 0 ? node.children.flatMap(leavesOf) : [node];

function cellReaderOf(
  schema: SchemaTree,
  field: SchemaTree,
  readChunk: ChunkReader,
): (row: number) => PackableCell {
  const path = field.path.length > 1 ? field.path : undefined;
  const leaves = leavesOf(field).map((leaf) => {
    const values = readChunk(leaf);
    return { leaf, values, ...valueReaderOf(leaf.element, () => areAllText(values)) };
  });
  // The library wraps a value in one array for each optional struct around it.
  const depth = getTreePath(schema, field.path)
    .slice(1, -1)
    .filter(({ element }) => element.repetition_type !== "REQUIRED").length;
  const unwrap = (wrapped: unknown) => {
    let value = wrapped;
    for (let level = 0; level < depth; level++) value = (value as unknown[] | undefined)?.[0];
    return value ?? null;
  };

  const [{ leaf, values, kind, textOf }] = leaves as [(typeof leaves)[number]];
  if (leaf === field && !isRepeated(field)) {
    const type: CellType = { kind, path };
    return (row) => {
      const value = unwrap(values[row]);
      const text = value === null ? null : textOf(value as PhysicalValue);
      return kind === "text" && !path && text !== null ? text : new TypedCell(type, text);
    };
  }

  const nested = new Map(
    leaves.map(({ leaf, values, kind, textOf }) => [
      leaf.path.join("."),
      jsonOf(values, kind, textOf) as DecodedArray,
    ]),
  );
  assembleNested(nested, field, DEFAULT_PARSERS, depth);
  const assembled = nested.get(field.path.join(".")) as unknown[];
  const isSimpleList = isListLike(field) && leaves.length === 1 && leaf.path.length <= field.path.length + 2;
  const type: CellType = { kind: isSimpleList ? `list<${kind}>` : "json", path };
  return (row) => {
    const value = unwrap(assembled[row]) ?? (isRepeated(field) ? [] : null);
    return new TypedCell(type, value === null ? null : stringifyJson(value));
  };
}

function jsonOf(value: unknown, kind: ScalarKind, textOf: (value: PhysicalValue) => string): unknown {
  if (Array.isArray(value)) return value.map((element) => jsonOf(element, kind, textOf));
  return value === null || value === undefined
    ? value
    : jsonOfCell(new TypedCell({ kind }, textOf(value as PhysicalValue)));
}

function readPhysicalValues(
  bytes: Buffer,
  schema: SchemaTree,
  group: RowGroup,
  leaf: SchemaTree,
  compressors: Compressors,
): unknown[] {
  const name = leaf.path.join(".");
  const chunk = group.columns.find(
    ({ meta_data }) => meta_data?.path_in_schema.join("\0") === leaf.path.join("\0"),
  )?.meta_data;
  if (!chunk) throw new Error(`the column ${name} is missing`);
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const pages = copyOf(bytes, start, start + Number(chunk.total_compressed_size));
  const column: ColumnDecoder = {
    pathInSchema: leaf.path,
    schemaPath: getTreePath(schema, leaf.path),
    type: chunk.type,
    codec: chunk.codec,
    // With no meaning given, the values stay physical. The library converts INT96 unless it has a converted type.
    element: { ...leaf.element, logical_type: undefined, converted_type: "INT_64" },
    utf8: false,
    parsers: DEFAULT_PARSERS,
    compressors: withPageCache(compressors),
  };
  const checkedBytes = checkPages(new Uint8Array(pages), Number(chunk.num_values), column);
  const rowCount = Number(group.num_rows);
  const { data } = readColumn(
    { view: new DataView(pages, 0, checkedBytes), offset: 0 },
    { groupStart: 0, selectStart: 0, selectEnd: rowCount, groupRows: rowCount },
    column,
  );
  const values: unknown[] = [];
  for (const page of data) for (const value of page) values.push(value);
  if (values.length !== rowCount)
    throw new Error(`the column ${name} has ${values.length} of its ${rowCount} rows`);
  return values;
}
