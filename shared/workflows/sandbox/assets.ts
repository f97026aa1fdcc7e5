export const threadUrl = new URL("./sandbox-thread.mjs", import.meta.url);
export const libraryUrl = new URL("./sandbox-library.cjs", import.meta.url);
export const engineUrl = new URL("./quickjs.wasm", import.meta.url);

/** The build creates these files. A bundle that includes the sandbox needs them next to it, with the same names. */
export const sandboxAssets: URL[] = [threadUrl, libraryUrl, engineUrl];
