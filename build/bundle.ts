import { resolve } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { projectRoot } from "./settings.ts";

/** Runs esbuild. Returns the folders of the npm packages whose code is in the output. */
export async function bundle(options: BuildOptions): Promise<string[]> {
  const { metafile } = await build({ ...options, absWorkingDir: projectRoot, bundle: true, metafile: true });
  const folders = Object.values(metafile.outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    // The last node_modules in the path counts, because packages can be nested.
    .flatMap(([file]) => file.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  return [...new Set(folders)].map((folder) => resolve(projectRoot, folder));
}

/** The folder of an installed package. Use it for code that is shipped but that esbuild does not see. */
export const packageFolder = (name: string) => resolve(projectRoot, "node_modules", name);
