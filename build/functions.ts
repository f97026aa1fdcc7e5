/** Builds each Lambda's folder under dist/functions/, so that deploying needs no bundler. */

import { join } from "node:path";
import { type FunctionSpec, functions } from "../shared/topology.ts";
import { copyAssets } from "./assets.ts";
import { bundle } from "./bundle.ts";
import { writeNotices } from "./notices.ts";
import { nodeOptions, projectRoot } from "./settings.ts";

async function buildFunction([name, spec]: [string, FunctionSpec]): Promise<string[]> {
  const outdir = join(projectRoot, "dist/functions", name);
  // The AWS SDK is bundled too. Lambda then runs the version that was tested, which also loads faster
  // than the copy in Lambda's runtime.
  const bundled = await bundle({
    ...nodeOptions,
    entryPoints: [`functions/${name}/index.ts`],
    outdir,
    outExtension: { ".js": ".mjs" },
    // Code behind `import()`, such as a model provider, gets its own file and does not slow a cold start.
    splitting: true,
    target: "node24",
    minify: true,
    // Logged stack traces stay readable without a source map, which is slow to load.
    keepNames: true,
  });
  const packages = [...bundled, ...copyAssets(spec, outdir)];
  // Each folder is deployed separately, so each has its own notices.
  writeNotices(packages, outdir);
  return packages;
}

export const functionPackages = (await Promise.all(Object.entries(functions).map(buildFunction))).flat();
