/** Installs the baselines that come from PyPI. */

import { existsSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { execFileAsync } from "./harness.ts";

/**
 * Returns the Python of a virtual environment that has these packages, each given as `name==version`. The
 * environment is kept for later runs.
 */
export async function pythonWith(packages: string[], basePython: string): Promise<string> {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  const folder = join(cache, "shoal-bench", packages.join("-").replaceAll("==", "-"));
  const python = join(folder, "bin", "python");
  // The marker is written last, so an interrupted installation starts again.
  const marker = join(folder, "installed");
  if (existsSync(marker)) return python;
  const names = packages.join(" and ");
  console.error(`Installing ${names} into ${folder}`);
  try {
    await execFileAsync(basePython, ["-m", "venv", "--clear", folder]);
    await execFileAsync(python, ["-m", "pip", "install", "--quiet", ...packages]);
  } catch (cause) {
    throw new Error(
      `${names} could not be installed. That needs PyPI and Python's venv module (Debian: python3-venv). Use --python to choose another Python`,
      { cause },
    );
  }
  writeFileSync(marker, "");
  return python;
}
