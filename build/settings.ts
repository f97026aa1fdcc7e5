/** The paths and esbuild options that several build steps share. */

import { fileURLToPath } from "node:url";
import type { BuildOptions } from "esbuild";

export const projectRoot = fileURLToPath(new URL("..", import.meta.url));

/**
 * Bundled CommonJS packages call `require` for Node's built-in modules, but an ES module has no `require`.
 * The import has an unusual name so that it cannot clash with an import in the bundled code.
 */
const requireShim =
  'import { createRequire as createBundleRequire } from "node:module"; const require = createBundleRequire(import.meta.url);';

/** For bundles that run in Node. */
export const nodeOptions = {
  platform: "node",
  format: "esm",
  // Prefer a package's ES module build. esbuild can drop unused code from it, and it cannot see the
  // imports in jsonc-parser's UMD build.
  mainFields: ["module", "main"],
  banner: { js: requireShim },
} satisfies BuildOptions;
