/**
 * `shoal serve` uses internal files of the emulators dynalite and fauxqs, and computes their paths at run
 * time. esbuild cannot follow those paths, and an installed Shoal has no copy of the emulators to load.
 * This plugin rewrites those expressions in cli/local/ into a form that esbuild can bundle.
 */

import { readFile } from "node:fs/promises";
import { dirname, relative } from "node:path";
import type { Plugin } from "esbuild";
import { packageFolder } from "./bundle.ts";

interface Rewrite {
  pattern: RegExp;
  /** `pathTo` gives the relative path from the file that is being rewritten to a package's folder. */
  replacement(pathTo: (packageName: string) => string): string;
}

const FAUXQS_FILES = ["sqs/sqsStore.js", "sns/snsStore.js", "s3/s3Store.js", "persistence.js"];

const rewrites: Rewrite[] = [
  // esbuild follows calls of the global `require`, but not of a variable with that name.
  { pattern: /const require = createRequire\(import\.meta\.url\);/g, replacement: () => "" },
  // When a computed path is relative, esbuild bundles every file that could match it.
  {
    pattern: /require\(`dynalite\/(.+?)`\)/g,
    replacement: (pathTo) => `require(\`${pathTo("dynalite")}/$1.js\`)`,
  },
  // fauxqs does not export these files, so they are imported by path and looked up in a table.
  {
    pattern: /import\(new URL\((\w+), import\.meta\.resolve\("fauxqs"\)\)\.href\)/g,
    replacement(pathTo) {
      const loaders = FAUXQS_FILES.map(
        (file) => `"${file}": () => import("${pathTo("fauxqs")}/dist/${file}")`,
      );
      return `({ ${loaders.join(", ")} })[$1]()`;
    },
  },
];

/** Fails the build if a rewrite matches nothing, because the installed `shoal serve` would then not start. */
export function emulatorImports(): Plugin {
  return {
    name: "emulator-imports",
    setup(build) {
      const unused = new Set(rewrites);
      build.onLoad({ filter: /[\\/]cli[\\/]local[\\/].*\.ts$/ }, async ({ path }) => {
        const pathTo = (name: string) => relative(dirname(path), packageFolder(name)).replaceAll("\\", "/");
        let contents = await readFile(path, "utf8");
        for (const rewrite of rewrites) {
          if (contents.search(rewrite.pattern) >= 0) unused.delete(rewrite);
          contents = contents.replace(rewrite.pattern, rewrite.replacement(pathTo));
        }
        return { contents, loader: "ts" };
      });
      build.onEnd(() => ({
        errors: [...unused].map(({ pattern }) => ({
          text: `Nothing in cli/local/ matches ${pattern}. Update build/emulator-imports.ts.`,
        })),
      }));
    },
  };
}
