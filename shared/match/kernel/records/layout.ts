import { Span } from "../support/span";

// The globals of record matching. The host sets them before each stage, and ../../runtime/kernel.ts lists
// the same names. A "field" is a column that is compared, and a "record" is a row as record.ts lays it out.

// The index, which does not change once it is built.

export let fieldCount: u32 = 0;
/** For each field, one of the kinds in record.ts. */
export let fieldKinds = Span.at<u8>(0);
/** For each field, any of the roles in record.ts. */
export let fieldRoles = Span.at<u8>(0);
/** For each row, the address of its record. */
export let records = Span.at<usize>(0);
/** For each row, a hash of all its values. The host takes rows with the same hash for copies. */
export let rowHashes = Span.at<u64>(0);
/** In a reconcile, the first row of the second table. In a dedupe, 0. */
export let secondTableStart: u32 = 0;
/** For each row, `neighbourLimit` slots for the rows to compare it with (neighbours.ts). */
export let neighbours = Span.at<u32>(0);
export let neighbourLimit: u32 = 0;
/** For each row, 64 bytes (sketch.ts). */
export let sketches: usize = 0;

// The model. weigh.ts describes how each part is used.

/** At `field * LEVEL_COUNT + level`: the logarithm of the level's rate among matches, and among non-matches. */
export let matchRates = Span.at<f32>(0);
export let nonMatchRates = Span.at<f32>(0);
export let maxWeights = Span.at<f32>(0);
export let weightLimits = Span.at<u8>(0);
export let importances = Span.at<f32>(0);
/** The log odds that two rows match, before anything is known about them. */
export let priorOdds: f32 = 0;
/** The number of distinct rows that the model was learned from. */
export let modelRowCount: u32 = 0;
/** Which neighbours `linkRecords` skips (../../records/learn/filter.ts), and the lowest odds that it reports. */
export let filterWeights: usize = 0;
export let overlapWeight: f32 = 0;
export let minEstimate: f32 = 0;
export let minOdds: f32 = 0;

// A list of pairs to compare and weigh, and the results (pairs.ts).

export let pairCount: u32 = 0;
export let pairRows = Span.at<u32>(0);
/** One for each field of each pair. */
export let pairComparisons = Span.at<u32>(0);
export let pairWeights = Span.at<f32>(0);
/** Three for each pair: its evidence, its agreement, and the overlap of its sketches. */
export let pairTotals = Span.at<f32>(0);
/** Distinct rows in a random order (sample.ts). */
export let sampleRows = Span.at<u32>(0);
export let sampleRowCount: u32 = 0;

// What is needed only to build the index.

/** A block of rows to parse. Each cell has two numbers, which parse.ts describes. */
export let inputCells = Span.at<u32>(0);
export let inputNumbers = Span.at<f32>(0);
export let inputFirstRow: u32 = 0;
export let inputRowCount: u32 = 0;
/** The address of a shared counter, which holds the address for the next record. */
export let recordsEnd: usize = 0;
/** A hash table of `lexiconSize` entries (lexicon.ts). The size is a power of two. */
export let lexicon: usize = 0;
export let lexiconSize: u32 = 0;
/** Hash tables of how many rows have each word and value (counts.ts): in these tables, and in the model. */
export let counts: usize = 0;
export let countsSize: u32 = 0;
/** The address of a shared counter of the entries that `counts` has space for. It is negative if it had too few. */
export let countsSpace: usize = 0;
/** What `countRecords` adds for each row: 1, or -1 to take the row out again. */
export let countStep: i32 = 1;
export let modelCounts: usize = 0;
export let modelCountsSize: u32 = 0;
/** For each field and then for words: the count to assume for what `modelCounts` lacks. */
export let defaultCounts = Span.at<u32>(0);
/** For each field, the number of distinct rows in which it is not blank. */
export let filledCounts = Span.at<u32>(0);
/** Whether words are also listed under their first and last letters (keys.ts). */
export let usesAffixes: bool = false;
/** These are described in lists.ts. `keyPostingsEnd` is the address of a shared counter. */
export let keyPostings = Span.at<u64>(0);
export let keyPostingsEnd: usize = 0;
export let keyUnitCount: u32 = 0;
export let segmentStarts = Span.at<u32>(0);
export let partitionStarts = Span.at<u32>(0);
export let listedRows = Span.at<u32>(0);
/** `findNeighbours` finds the neighbours up to this tier, for each row whose entry in `searchedRows` is 1. */
export let maxTier: u32 = 0;
export let searchedRows = Span.at<u8>(0);
/** Where `writeRowKeys` writes (keys.ts). */
export let rowKeys = Span.at<u32>(0);
