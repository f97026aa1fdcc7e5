/** Assets are the files that a bundle loads by path at run time, so they must be in the bundle's folder. */

import { copyFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { pageAssets } from "../shared/console/assets.ts";
import { matchAssets } from "../shared/match/assets.ts";
import type { FunctionSpec } from "../shared/topology.ts";
import { sandboxAssets } from "../shared/workflows/sandbox/assets.ts";
import { packageFolder } from "./bundle.ts";
import { consolePackages } from "./console.ts";
import { sandboxPackages } from "./sandbox.ts";

/** Copies the assets that a function needs. Returns the folders of the npm packages whose code is in them. */
export function copyAssets(
  { runsMatcher, runsSandbox, servesPages }: FunctionSpec,
  folder: string,
): string[] {
  const groups = [
    // The kernel contains parts of AssemblyScript's runtime and standard library.
    runsMatcher && { files: matchAssets, packages: [packageFolder("assemblyscript")] },
    runsSandbox && { files: sandboxAssets, packages: sandboxPackages },
    servesPages && { files: Object.values(pageAssets), packages: consolePackages },
  ].filter((group) => group !== undefined);
  for (const file of groups.flatMap(({ files }) => files)) {
    copyFileSync(file, join(folder, basename(fileURLToPath(file))));
  }
  return groups.flatMap(({ packages }) => packages);
}
