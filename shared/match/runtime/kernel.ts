/** The kernel's stages, which kernel/index.ts exports. */
export type KernelStage =
  | "prepareRows"
  | "collapseCopies"
  | "orderByLength"
  | "orderTypoRows"
  | "countGrams"
  | "rankGrams"
  | "sortGrams"
  | "weighGrams"
  | "weighRows"
  | "orderByTotal"
  | "countPostings"
  | "placeLists"
  | "fillPostings"
  | "sortLists"
  | "join"
  | "scorePartners";

// The kernel's globals, which ../kernel/layout.ts describes in the same order. A saved index stores their
// values under these names.

type StageGlobal =
  | "unitSize"
  | "scratch"
  | "scratchBytes"
  | "room"
  | "roomBytes"
  | "found"
  | "foundLimit"
  | "sides"
  | "partners"
  | "partnerScores";

type IndexGlobal =
  | "scorer"
  | "threshold"
  | "rowCount"
  | "text"
  | "starts"
  | "lengths"
  | "isDigit"
  | "firstCopy"
  | "byLength"
  | "lengthStarts"
  | "lengthLimit"
  | "grams"
  | "sizes"
  | "rankCount"
  | "listStarts"
  | "postings"
  | "singleList"
  | "weights"
  | "totals"
  | "reaches";

type BuildGlobal =
  | "partCount"
  | "sortsWords"
  | "padsWords"
  | "symbols"
  | "codePoints"
  | "items"
  | "spare"
  | "buckets"
  | "bucketLimit"
  | "dictionaries"
  | "dictionariesEnd"
  | "textCount"
  | "cursors";

export type KernelGlobal = StageGlobal | IndexGlobal | BuildGlobal;
export type KernelLayout = Partial<Record<KernelGlobal, number>>;

export type Kernel = Record<KernelStage | "flushPairs", (unit?: number) => number | undefined> &
  Record<KernelGlobal, { value: number }>;
