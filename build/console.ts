/** Builds the web console and the API reference page. */

import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { pageAssets } from "../shared/console/assets.ts";
import { bundle, packageFolder } from "./bundle.ts";

const bundled = await bundle({
  entryPoints: [
    { in: "console/main.tsx", out: "console" },
    { in: "console/style/all.css", out: "console" },
    { in: "console/editor/main.ts", out: "editor" },
    { in: "console/reference/main.tsx", out: "reference" },
  ],
  outdir: dirname(fileURLToPath(pageAssets["console.js"])),
  format: "esm",
  target: "es2023",
  mainFields: ["module", "main"],
  minify: true,
});

// dagre is published with a copy of graphlib inside it.
export const consolePackages = [...bundled, packageFolder("@dagrejs/graphlib")];
