/** Bundles the engine into the Python package. `python/hatch_build.py` has the steps that must come first. */

import { copyFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Plugin } from "esbuild";
import { matchAssets } from "../shared/match/assets.ts";
import { bundle, packageFolder } from "./bundle.ts";
import { writeNotices } from "./notices.ts";
import { nodeOptions, projectRoot } from "./settings.ts";

const outdir = join(projectRoot, "python/src/shoal/engine");

/** pandas and Polars read and write these formats themselves. */
const withoutBinaryFormats: Plugin = {
  name: "without-binary-formats",
  setup: (build) =>
    build.onResolve({ filter: /\/(xlsx?|parquet|parquet\/read)\.ts$/ }, () => ({
      path: join(projectRoot, "cli/python/binary-formats.ts"),
    })),
};

rmSync(outdir, { recursive: true, force: true });
const packages = await bundle({
  ...nodeOptions,
  entryPoints: ["cli/python/main.ts"],
  outdir,
  outExtension: { ".js": ".mjs" },
  splitting: true,
  target: "node22",
  plugins: [withoutBinaryFormats],
});
for (const file of matchAssets) copyFileSync(file, join(outdir, basename(fileURLToPath(file))));
copyFileSync(join(projectRoot, "LICENSE"), join(outdir, "LICENSE"));
// The kernel contains parts of AssemblyScript's runtime and standard library.
writeNotices([...packages, packageFolder("assemblyscript")], outdir);
