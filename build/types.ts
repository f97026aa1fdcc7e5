/** Writes the package's type declarations to dist/types/. */

import { execFileSync } from "node:child_process";
import { globSync, readFileSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { packageFolder } from "./bundle.ts";
import { projectRoot } from "./settings.ts";

execFileSync(process.execPath, [join(packageFolder("typescript"), "bin/tsc"), "-p", "tsconfig.types.json"], {
  cwd: projectRoot,
  stdio: "inherit",
});

// tsc writes a declaration file for every source file. Only those that the public types import are kept,
// and they may import only packages that a user will have installed.
const installed = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
const needed = new Set(Object.values(manifest.exports).map(({ types }) => resolve(projectRoot, types)));
// The loop also visits the files that it adds to the set.
for (const file of needed) {
  for (const [, target = ""] of readFileSync(file, "utf8").matchAll(/(?:\bfrom |\bimport[ (])"([^"]+)"/g)) {
    if (target.startsWith(".")) needed.add(resolve(dirname(file), target.replace(/\.ts$/, ".d.ts")));
    else if (!installed.some((name) => `${target}/`.startsWith(`${name}/`))) {
      throw new Error(`The public types in ${file} import ${target}, which is not installed with Shoal`);
    }
  }
}
for (const file of globSync("dist/types/**/*.d.ts", { cwd: projectRoot })) {
  if (!needed.has(resolve(projectRoot, file))) rmSync(resolve(projectRoot, file));
}
