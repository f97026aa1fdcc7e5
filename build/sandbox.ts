/** Builds the files that the sandbox's worker thread needs: its script, its library, and QuickJS as WebAssembly. */

import { copyFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { engineUrl, libraryUrl, threadUrl } from "../shared/workflows/sandbox/assets.ts";
import { bundle, packageFolder } from "./bundle.ts";
import { nodeOptions } from "./settings.ts";

const QUICKJS = "@jitl/quickjs-wasmfile-release-sync";

// Do not minify these. Some of their functions are sent into the sandbox as source text. Minifying can make
// those functions call esbuild's helper functions, which do not exist in the sandbox.
const bundled = await bundle({
  ...nodeOptions,
  entryPoints: ["shared/workflows/sandbox/thread.ts"],
  outfile: fileURLToPath(threadUrl),
  target: "node24",
});
// This is CommonJS, because the thread loads it in the middle of a synchronous call.
const bundledInLibrary = await bundle({
  ...nodeOptions,
  entryPoints: ["shared/workflows/sandbox/library/index.ts"],
  outfile: fileURLToPath(libraryUrl),
  format: "cjs",
  banner: {},
  target: "node24",
});
await copyFile(new URL(import.meta.resolve(`${QUICKJS}/wasm`)), engineUrl);

export const sandboxPackages = [...bundled, ...bundledInLibrary, packageFolder(QUICKJS)];
