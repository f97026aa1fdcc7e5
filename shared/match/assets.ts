export const kernelUrl = new URL("./match-kernel.wasm", import.meta.url);
export const workerUrl = new URL("./match-worker.mjs", import.meta.url);

/** A bundle that includes the matcher needs these files in its own folder, with the same names. */
export const matchAssets: URL[] = [kernelUrl, workerUrl];
