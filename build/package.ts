/**
 * Builds the command, the library, the client and the CDK construct as JavaScript that Node 20 can run.
 *
 * Every npm package that they import is bundled, except for the `dependencies` (native modules) and
 * `peerDependencies` in package.json. That keeps an install small, and one file loads faster than hundreds.
 */

import { join } from "node:path";
import type { Plugin } from "esbuild";
import manifest from "../package.json" with { type: "json" };
import { functions } from "../shared/topology.ts";
import { copyAssets } from "./assets.ts";
import { bundle } from "./bundle.ts";
import { emulatorImports } from "./emulator-imports.ts";
import { nodeOptions, projectRoot } from "./settings.ts";

const outdir = join(projectRoot, "dist");

const options = {
  ...nodeOptions,
  outdir,
  // Code behind `import()` gets its own file, so each command loads only what it uses.
  splitting: true,
  target: "node20",
  external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
};

// The server is built separately. Its packages use almost all of zod, and in a single build
// `shoal dedupe` and the library would have to load all of that too.
const serverPackages = await bundle({
  ...options,
  entryPoints: { serve: "cli/serve.ts", "recovery-actions": "cli/recovery/recovery-actions.ts" },
  plugins: [emulatorImports()],
});

const useServerBundle: Plugin = {
  name: "use-server-bundle",
  setup: (build) =>
    build.onResolve({ filter: /^\.\/(serve|recovery-actions)\.ts$/ }, ({ path }) => ({
      path: path.replace(/ts$/, "js"),
      external: true,
    })),
};

const mainPackages = await bundle({
  ...options,
  entryPoints: { shoal: "cli/main.ts", index: "shared/index.ts", cdk: "cdk/index.ts" },
  plugins: [useServerBundle],
});

// The client is built separately too, because the other bundles start with a line that defines `require` (see
// settings.ts), and that line runs only in Node.
const clientPackages = await bundle({
  entryPoints: { client: "shared/client/index.ts" },
  outdir,
  platform: "neutral",
  format: "esm",
});

// The api function needs every asset, as `shoal serve` does.
export const entryPointPackages = [
  ...serverPackages,
  ...mainPackages,
  ...clientPackages,
  ...copyAssets(functions.api, outdir),
];
