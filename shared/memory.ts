/** The limits that follow from the functions' memory. */

import { type FunctionName, functions } from "./topology.ts";

/** What Node, a bundle and an ordinary request use, whatever the limits are. */
const BASE_MB = 256;

export function memoryLimits() {
  /**
   * Returns a function that reduces a limit in proportion, if one of the functions that work within that limit
   * has less than `neededMb`.
   */
  function scaleFor(neededMb: number, ...names: FunctionName[]) {
    const memoryMb = Math.min(neededMb, ...names.map((name) => functions[name].memoryMb));
    return (limit: number) => Math.floor((limit * (memoryMb - BASE_MB)) / (neededMb - BASE_MB));
  }
  // These functions load each other's snapshots, so they have the same limits. Building an index, or learning
  // its model, takes a few times the memory that the index keeps.
  const indexing = scaleFor(1769, "api", "watcher", "workflow");
  const readingUploads = scaleFor(2048, "api");
  return {
    searchMemoryMb: indexing(400),
    maxLiveItems: indexing(120_000),
    /** The unzipped size of an upload that is read within a request, to preview or convert it. */
    requestFileMb: readingUploads(100),
  };
}
