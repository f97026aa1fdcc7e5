/** Writes the licence notices of the npm packages whose code is shipped inside Shoal's bundles. */

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const NOTICES_FILE = "THIRD-PARTY-NOTICES.txt";
const INTRODUCTION = "The files in this folder and its subfolders contain code from the packages below.";
const SEPARATOR = `\n\n${"=".repeat(80)}\n\n`;

interface Manifest {
  name: string;
  version: string;
  /** An SPDX identifier, such as `MIT`. Some old packages put it in an object. */
  license?: string | { type: string };
  author?: string | { name: string };
}

/** Writes the notices into `outputFolder`. Throws if the licence of a package cannot be found. */
export function writeNotices(packageFolders: string[], outputFolder: string): void {
  // Many packages have exactly the same text, so each text is printed once, below their names.
  const packagesByText = Map.groupBy(packageFolders.map(readNotice), ({ text }) => text);
  const sections = [...packagesByText].map(([text, packages]) => {
    const titles = new Set(packages.map(({ title }) => title).sort());
    return `${[...titles].join("\n")}\n\n${text}`;
  });
  writeFileSync(join(outputFolder, NOTICES_FILE), `${[INTRODUCTION, ...sections.sort()].join(SEPARATOR)}\n`);
}

function readNotice(folder: string): { title: string; text: string } {
  const manifest: Manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const title = `${manifest.name}@${manifest.version}`;
  const licence = readFiles(folder, /^(licen[cs]e|copying)\b/i) || standardLicence(manifest);
  if (!licence) {
    throw new Error(
      `${title} is bundled, but it has no licence file, and build/licences/ has no text for the licence in its package.json. See ${folder}`,
    );
  }
  // A package can also have a NOTICE file, or the licences of other code that it has bundled itself.
  const notices = [folder, join(folder, "dist")].map((path) => readFiles(path, /^(notice\b|third.?party)/i));
  return { title, text: [licence, ...notices].filter(Boolean).join("\n\n") };
}

function readFiles(folder: string, namePattern: RegExp): string {
  if (!existsSync(folder)) return "";
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => !entry.isDirectory() && namePattern.test(entry.name))
    .map(({ name }) => readFileSync(join(folder, name), "utf8").replaceAll("\r\n", "\n"))
    .join("\n\n")
    .trim();
}

/** Some packages name their licence in package.json, but omit its text. licences/ has those texts, from SPDX. */
function standardLicence({ license, author }: Manifest): string | undefined {
  const id = typeof license === "object" ? license.type : license;
  const file = join(import.meta.dirname, "licences", `${id}.txt`);
  if (!existsSync(file)) return undefined;
  const authorName = typeof author === "object" ? author.name : author;
  return [
    authorName && `Author: ${authorName}`,
    `Published under ${id}, without a licence file. The standard text follows.\n`,
    readFileSync(file, "utf8").trim(),
  ]
    .filter(Boolean)
    .join("\n");
}
