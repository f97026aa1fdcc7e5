/**
 * The build creates these files. A bundle that serves the pages needs them in its own folder, with the same
 * names.
 */
export const pageAssets = {
  "console.js": new URL("./console.js", import.meta.url),
  "console.css": new URL("./console.css", import.meta.url),
  "editor.js": new URL("./editor.js", import.meta.url),
  "reference.js": new URL("./reference.js", import.meta.url),
};
