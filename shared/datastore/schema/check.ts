import type { CollectionRow } from "../collection-row.ts";

let compiler: typeof import("./compile.ts") | undefined;

/** A write is decided synchronously, so this is called beforehand, when a structured collection's row is read. */
export async function loadSchemaCompiler() {
  compiler ??= await import("./compile.ts");
  return compiler;
}

/** Throws if the content, which is JSON text, does not fit the collection's schema. */
export function requireFit({ schema }: CollectionRow, content: string, path?: PropertyKey[]): void {
  if (schema === undefined) return;
  if (!compiler) throw new Error("The collection was not read with readCollectionRow");
  compiler.contentCheckOf(schema)(content, path);
}
