/** Holds the imports of shared/ to the map in docs/architecture.md, so that the map cannot go out of date. */

import { globSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

const root = new URL("../", import.meta.url);
const read = (path) => readFileSync(new URL(path, root), "utf8");

const map = [
  ...read("docs/architecture.md").matchAll(
    /^\| `(\S+)` \| (Package|Wiring|Feature|Library|Core) \|.*\| (.*) \|$/gm,
  ),
].map(([, folder, layer, mayImport]) => ({ folder, layer, mayImport }));

const foldersIn = (layer) => map.filter((row) => row.layer === layer).map(({ folder }) => folder);

function allowedFor(folder) {
  const { mayImport } = map.find((row) => row.folder === folder);
  return [
    ...(mayImport.match(/(?<=`)[\w.-]+(?=`)/g) ?? []),
    ...(/\bcore\b/i.test(mayImport) ? foldersIn("Core") : []),
    ...(/\bfeatures\b/i.test(mayImport) ? foldersIn("Feature") : []),
  ];
}

const folderOf = (path) => path.split("/")[1];

function forbiddenImports(file, source) {
  const allowed = [folderOf(file), ...allowedFor(folderOf(file))];
  return [...source.matchAll(/\b(?:from|import)\s*\(?\s*"(\.\.?\/[^"]+)"/g)]
    .map(([, specifier]) => posix.join(posix.dirname(file), specifier))
    .filter((target) => target !== "package.json")
    .filter((target) => !(target.startsWith("shared/") && allowed.includes(folderOf(target))))
    .map((target) => `${file} imports ${target}`);
}

const sourceFiles = globSync("shared/**/*.ts", { cwd: root }).map((file) => file.replaceAll("\\", "/"));

test("the map lists every folder of shared/ and no other", () => {
  expect(map.map(({ folder }) => folder).sort()).toEqual([...new Set(sourceFiles.map(folderOf))].sort());
});

test("the map lets a folder import only the folders below it", () => {
  for (const [index, { folder }] of map.entries()) {
    const below = map.slice(index + 1).map((row) => row.folder);
    expect(below, folder).toEqual(expect.arrayContaining(allowedFor(folder)));
  }
});

test("every import in shared/ is one that the map allows", () => {
  expect(sourceFiles.flatMap((file) => forbiddenImports(file, read(file)))).toEqual([]);
});

test.each([
  ['import { claim } from "../jobs/transitions.ts";', "shared/jobs/transitions.ts"],
  ['import type { Job } from "../jobs/transitions.ts";', "shared/jobs/transitions.ts"],
  ['export * from "../app/routes.ts";', "shared/app/routes.ts"],
  ['await import("../../cli/main.ts");', "cli/main.ts"],
])("an import that points up is found: %s", (source, target) => {
  expect(forbiddenImports("shared/datastore/new.ts", source)).toEqual([
    `shared/datastore/new.ts imports ${target}`,
  ]);
});
