/** Builds the two files that the sandbox's worker thread needs: its script, and QuickJS as WebAssembly. */

import { copyFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { engineUrl, threadUrl } from "../shared/workflows/sandbox/assets.ts";
import { bundle, packageFolder } from "./bundle.ts";
import { nodeOptions } from "./settings.ts";

const QUICKJS = "@jitl/quickjs-wasmfile-release-sync";

// Do not minify this. One of its functions is sent into the sandbox as source text. Minifying can make
// that function call esbuild's helper functions, which do not exist in the sandbox.
const bundled = await bundle({
  ...nodeOptions,
  entryPoints: ["shared/workflows/sandbox/thread.ts"],
  outfile: fileURLToPath(threadUrl),
  target: "node24",
});
await copyFile(new URL(import.meta.resolve(`${QUICKJS}/wasm`)), engineUrl);

export const sandboxPackages = [...bundled, packageFolder(QUICKJS)];
