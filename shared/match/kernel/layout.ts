import { Span } from "./support/span";

// The host sets these globals before each stage, and ../runtime/kernel.ts lists the same names. A saved index
// stores their values by name, so renaming one breaks the match jobs that are in progress.

// The current thread and stage.

export let thread: u32 = 0;
/** The number of rows, ranks or postings in one work unit of the stage. */
export let unitSize: u32 = 0;
/** Temporary memory of a fixed size, `scratchBytes` for each thread. It is not cleared between units. */
export let scratch: usize = 0;
export let scratchBytes: u32 = 0;
/** Working memory whose size depends on the input, `roomBytes` for each thread. It starts zeroed. */
export let room: usize = 0;
export let roomBytes: u32 = 0;
/** The output buffers. Each thread has space for `foundLimit` pairs (support/found.ts). */
export let found: usize = 0;
export let foundLimit: u32 = 0;
/** For each row, its LEFT and RIGHT bits (support/found.ts). The host may clear a LEFT bit at any moment. */
export let sides = Span.at<u8>(0);
/** The input and output of `scorePartners`: for each row, the row to compare it with, and the score. */
export let partners = Span.at<u32>(0);
export let partnerScores = Span.at<f64>(0);

// The index, which is everything that a join reads. It never changes after it is built.

/** The scorer's position in `scorers` of ../options.ts. */
export let scorer: u32 = 0;
/** The minimum score of a match. It is always above 0. */
export let threshold: f64 = 0;
export let rowCount: u32 = 0;
/**
 * A row's text begins at `starts[row]`. The host writes it as UTF-16, and `prepareRows` replaces it with
 * `lengths[row]` symbols.
 */
export let text = Span.at<u16>(0);
export let starts = Span.at<u32>(0);
export let lengths = Span.at<u16>(0);
/**
 * For each symbol, whether it is a digit. A symbol is a 16-bit number that the host gives to a code point.
 */
export let isDigit = Span.at<bool>(0);
/** With `numbers_must_match`, an id for each row that is the same for the same numbers. Otherwise at address 0. */
export let numberIds = Span.at<u32>(0);
/** For each row, the lowest row with the same text and number id. Only rows that are their own first copy are joined. */
export let firstCopy = Span.at<u32>(0);
/**
 * Rows sorted by length. Those of one length are from `lengthStarts[length]` to `lengthStarts[length + 1]`.
 */
export let byLength = Span.at<u32>(0);
export let lengthStarts = Span.at<u32>(0);
/** Greater than the length of every row. */
export let lengthLimit: u32 = 0;
/**
 * A row's grams begin at `starts[row] + row`. The row's number comes first. The ranks of its `sizes[row]`
 * distinct grams follow, in ascending order.
 */
export let grams = Span.at<u32>(0);
export let sizes = Span.at<u16>(0);
export let rankCount: u32 = 0;
/** A gram's list runs from `listStarts[rank]` to `listStarts[rank + 1]` in `postings` (grams/postings.ts). */
export let listStarts = Span.at<u32>(0);
export let postings = Span.at<u64>(0);
/** If true, every row has one posting, in one common list, instead of one for each gram of its prefix. */
export let singleList: bool = false;
/** For the weighted scorer (weighted/weights.ts). For each rank, the weight of its gram. */
export let weights = Span.at<u32>(0);
/** For each row, the total weight of its grams. */
export let totals = Span.at<u32>(0);
/** For each posting, its "reach": the largest total weight of a row that it can match. */
export let reaches = Span.at<u32>(0);

// The rest is needed only while the index is built.

/** The number of parts that the rows are divided into (support/parts.ts). */
export let partCount: u32 = 0;
export let sortsWords: bool = false;
export let padsWords: bool = false;
/** For each code point that occurs in the rows, its symbol after preparation. */
export let symbols = Span.at<u16>(0);
/** For each symbol, its code point. */
export let codePoints = Span.at<u32>(0);
/** One keyed item (support/sort.ts) for each row. Each stage that uses them says what they contain. */
export let items = Span.at<u64>(0);
/** The second buffer that `sortByKey` needs. */
export let spare = Span.at<u64>(0);
/** The heads of a hash table's chains. `bucketLimit` is a power of two. */
export let buckets = Span.at<usize>(0);
export let bucketLimit: u32 = 0;
/** One dictionary for each part (grams/dictionary.ts). Together they may grow up to `dictionariesEnd`. */
export let dictionaries: usize = 0;
export let dictionariesEnd: usize = 0;
/** The number of distinct texts that are not empty. */
export let textCount: u32 = 0;
/** While the lists are built, each part has `rankCount` cursors here: its write position in each list. */
export let cursors = Span.at<u32>(0);

export function threadScratch(): usize {
  return scratch + thread * scratchBytes;
}

export function threadRoom(): usize {
  return room + thread * roomBytes;
}

/** Returns where a work unit ends, in a stage that covers `count` rows, ranks or postings. */
export function endOfUnit(unit: u32, count: u32): u32 {
  return min(count, (unit + 1) * unitSize);
}

export function isWeighted(): bool {
  return scorer === 1;
}

export function isLevenshtein(): bool {
  return scorer === 2;
}
