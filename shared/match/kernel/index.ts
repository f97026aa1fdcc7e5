// The matcher's hot loops, in AssemblyScript. Every thread has its own instance, and all share one memory.
//
// The host (the TypeScript code in ../runtime/) calls one exported function at a time, a "stage". Most stages
// are divided into numbered work units. A unit covers a range of rows, ranks or postings, or one "part" of
// the rows (support/parts.ts).
//
// Invariants:
// - The kernel never allocates. The host allocates zeroed arrays and puts their addresses in the globals of
//   layout.ts.
// - The units of one stage are independent. They may run in any order, on any threads.
//
// Terms:
// - A gram is three consecutive characters (a trigram). A row's size is its number of distinct grams.
// - A rank is a gram's number when the grams are sorted from the rarest to the most common.
// - A posting is one entry in the list of rows that the index keeps for a gram (grams/postings.ts).
// - A join finds all the pairs of rows that match. It compares one row, the probe, with many candidates.
// - A survivor is a candidate that the fast comparison has not ruled out.
// - Rows with the same text are copies. Only the lowest of them, the first copy, is joined.
// - Each row is on the left side, the right side, both or neither. A pair is wanted if one of its rows is on
//   the left and the other is on the right. The host sets the sides to skip pairs that it does not need.
//
// To understand the joins, start with support/candidate-block.ts.

export { rankGrams } from "./grams/dictionary";
export { countGrams, sortGrams } from "./grams/grams";
export { countPostings, fillPostings, placeLists, sortLists } from "./grams/postings";
export * from "./layout";
export { countRecords, rateRecords } from "./records/counts";
export { writeRowKeys } from "./records/keys";
export * from "./records/layout";
export { listKeys, postKeys } from "./records/lists";
export { findNeighbours } from "./records/neighbours";
export { comparePairs, linkRecords, weighPairs } from "./records/pairs";
export { parseRecords } from "./records/parse";
export { sampleAgreeingPairs } from "./records/sample";
export { join, scorePartners } from "./scorers";
export { findWindows, keepMatchingWindows } from "./substrings/windows";
export { flushPairs } from "./support/found";
export { prefetchSink } from "./support/span";
export { collapseCopies } from "./text/copies";
export { orderByLength } from "./text/lengths";
export { prepareRows } from "./text/prepare";
export { orderTypoRows } from "./trigram/typos";
export { orderByTotal, weighGrams, weighRows } from "./weighted/weights";
