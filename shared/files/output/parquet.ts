/** Writes a table as Parquet, one row group at a time. It reads the rows twice: first to find each column's type. */

import type { SchemaElement } from "hyparquet";
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { type SavedCell, TypedCell } from "../../util/saved-cell.ts";
import { uniqueColumnNames } from "../columns.ts";
import { pathOf } from "../json-cells.ts";
import { commonKind, type Kind, kindOf, type ParquetType, parquetTypeOf } from "./parquet-types.ts";
import { asCells, type OutputTable } from "./table.ts";

const CELLS_PER_GROUP = 500_000;

interface Column {
  index: number;
  path: string[];
  type: ParquetType;
}

/** A column, or a struct of several. */
interface Field {
  name: string;
  elements: SchemaElement[];
  valueIn(cells: SavedCell[]): unknown;
}

export function* parquetPieces(table: OutputTable): Iterable<Uint8Array> {
  const fields = fieldsOf(findColumns(table), 0);
  const bytes = new ByteWriter();
  const schema = [
    { name: "root", num_children: fields.length },
    ...fields.flatMap(({ elements }) => elements),
  ];
  const writer = new ParquetWriter({ writer: bytes, schema, statistics: false });
  function takeBytes(): Uint8Array {
    const taken = new Uint8Array(bytes.getBuffer());
    bytes.index = 0;
    return taken;
  }

  let rows: SavedCell[][] = [];
  function writeGroup(): void {
    const columnData = fields.map(({ name, valueIn }) => ({ name, data: rows.map(valueIn) }));
    if (rows.length > 0) writer.write({ columnData, rowGroupSize: rows.length });
    rows = [];
  }
  for (const cells of table.rows(asCells)) {
    if (rows.push(cells) * cells.length < CELLS_PER_GROUP) continue;
    writeGroup();
    yield takeBytes();
  }
  writeGroup();
  writer.finish();
  yield takeBytes();
}

function findColumns(table: OutputTable): Column[] {
  const names = uniqueColumnNames(table.columns);
  const kinds = names.map(() => new Set<Kind>());
  const cellPaths: (string[] | undefined)[] = [];
  for (const cells of table.rows(asCells)) {
    for (const [index, cell] of cells.entries()) {
      const kind = kindOf(cell);
      if (kind) kinds[index]?.add(kind);
      if (cell instanceof TypedCell) cellPaths[index] ??= cell.type.path;
    }
  }
  return names.map((name, index) => {
    const path = pathOf(name, cellPaths[index]);
    // A field that is a struct in one row and a value in another cannot be nested.
    const clashes = path.some((_, depth) => depth > 0 && names.includes(path.slice(0, depth).join(".")));
    return {
      index,
      path: clashes ? [name] : path,
      type: parquetTypeOf(commonKind(kinds[index] as Set<Kind>)),
    };
  });
}

function fieldsOf(columns: Column[], depth: number): Field[] {
  return [...new Set(columns.map(({ path }) => path[depth] as string))].map((name) => {
    const members = columns.filter(({ path }) => path[depth] === name);
    const [{ path, index, type }] = members as [Column];
    if (path.length === depth + 1)
      return { name, elements: type.elements(name), valueIn: (cells) => type.convert(cells[index]) };
    const children = fieldsOf(members, depth + 1);
    return {
      name,
      elements: [
        { name, repetition_type: "OPTIONAL", num_children: children.length },
        ...children.flatMap(({ elements }) => elements),
      ],
      valueIn(cells) {
        const entries = children.map((child) => [child.name, child.valueIn(cells)]);
        return entries.every(([, value]) => value === null) ? null : Object.fromEntries(entries);
      },
    };
  });
}
