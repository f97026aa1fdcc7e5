/** The limits that follow from the functions' memory. */

import { type FunctionName, functions } from "./topology.ts";
import { limits, MB } from "./util/limits.ts";

/** What Node, a bundle, its threads and uncollected garbage use, whatever the limits are. */
const BASE_MB = 320;
/** The same for the rows of a match job. Each step leaves garbage for the next step on its instance. */
const JOB_BASE_MB = 416;
/** The command line takes more, but with its 20 million cells a job would use 95% of its memory. */
const JOB_RECORD_CELLS = 16_000_000;
const SEARCH_MEMORY_MB = 400;
/** What a live matcher counts against that memory before it has any items. */
const EMPTY_MATCHER_MB = 21;

/** `quotaMb` is the most memory that the AWS account allows a function. */
export function memoryLimits(quotaMb = Number.POSITIVE_INFINITY) {
  /**
   * Returns a function that reduces a limit in proportion, if one of the functions that work within that limit
   * has less than `neededMb`.
   */
  function scaleFor(neededMb: number, names: FunctionName[], baseMb = BASE_MB) {
    const memoryMb = Math.min(neededMb, quotaMb, ...names.map((name) => functions[name].memoryMb));
    const fraction = (memoryMb - baseMb) / (neededMb - baseMb);
    return (limit: number, unit = 1) => Math.floor((limit * fraction) / unit) * unit;
  }
  // These functions load each other's snapshots, so they have the same limits. Building an index, or learning
  // its model, takes a few times the memory that the index keeps.
  const indexing = scaleFor(1769, ["api", "watcher", "workflow"]);
  const readingUploads = scaleFor(2048, ["api"]);
  const matching = scaleFor(3008, ["dedupe", "match-worker"]);
  const indexingRows = scaleFor(3008, ["dedupe", "match-worker"], JOB_BASE_MB);
  const running = scaleFor(3008, ["workflow"]);
  const searchMemoryMb = indexing(SEARCH_MEMORY_MB);
  const fractionForItems = (searchMemoryMb - EMPTY_MATCHER_MB) / (SEARCH_MEMORY_MB - EMPTY_MATCHER_MB);
  return {
    searchMemoryMb,
    maxLiveItems: 1000 * Math.floor(120 * fractionForItems),
    /** The unzipped size of an upload that is read within a request, to preview or convert it. */
    requestFileMb: readingUploads(100),
    /** Converting holds all the records in memory, and as JSON they may be five times the size of the file. */
    convertFileBytes: readingUploads(20 * MB, MB),
    fileBytes: matching(limits.fileBytes, MB),
    matchRows: indexingRows(limits.matchRows, 1000),
    matchTotalCharacters: indexingRows(limits.matchTotalCharacters, 1000),
    matchItems: matching(limits.matchItems, 1000),
    matchPairs: matching(limits.matchPairs, 1000),
    /** The pairs that a chunk holds next to the index, at 16 bytes each. It is more than one row alone can have. */
    heldPairs: matching(16_000_000),
    recordRows: indexingRows(limits.recordRows, 1000),
    recordCells: indexingRows(JOB_RECORD_CELLS, 1000),
    runFileUnzippedBytes: running(limits.runFileUnzippedBytes, MB),
    /** How many nodes may be in their sandboxes at once, at each depth of sub-workflow. The top has twice as many. */
    concurrentNodes: running(16),
    /** What those nodes may use together. */
    nodesMemoryMb: running(2048),
  };
}
