// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices

/** A list with more rows than this says little, so only its newest few are read. */
const MAX_LIST_LENGTH = 64;
const LONG_LIST_ROWS = 16;
/** A weak key (../kernel/records/keys.ts) counts for this share of a strong one. */
const WEAK_SHARE = 0.4;
const POSTING_SIZE = 3;

/** The rows that have each key. Unlike the lists of a batch (../kernel/records/lists.ts), these can grow. */
export class KeyLists {
  /** A hash table. Each bucket is a chain of postings, the newest first, and 0 ends it. */
  readonly #buckets: Uint32Array;
  /** A posting is a key, a row, and the next posting of its chain. */
  #postings = new Uint32Array(1024 * POSTING_SIZE);
  #end = POSTING_SIZE;

  constructor(rowCapacity: number) {
    this.#buckets = new Uint32Array(8 * rowCapacity + 1);
  }

  get bytes(): number {
    return this.#buckets.byteLength + this.#postings.byteLength;
  }

  add(row: number, keys: Uint32Array): void {
    const needed = this.#end + POSTING_SIZE * keys.length;
    if (needed > this.#postings.length) {
      const grown = new Uint32Array(Math.ceil(1.5 * needed));
      grown.set(this.#postings);
      this.#postings = grown;
    }
    for (const key of keys) {
      const bucket = key % this.#buckets.length;
      this.#postings[this.#end] = key;
      this.#postings[this.#end + 1] = row;
      this.#postings[this.#end + 2] = this.#buckets[bucket]!;
      this.#buckets[bucket] = this.#end;
      this.#end += POSTING_SIZE;
    }
  }

  /** Returns the wanted rows that share any of the keys. Those that share more, and rarer ones, come first. */
  rank(keys: Uint32Array, rowCount: number, isWanted: (row: number) => boolean): number[] {
    const postings = this.#postings;
    const totals = new Map<number, number>();
    for (const key of keys) {
      const rows: number[] = [];
      let at = this.#buckets[key % this.#buckets.length]!;
      for (; at !== 0 && rows.length <= MAX_LIST_LENGTH; at = postings[at + 2]!)
        if (postings[at] === key && isWanted(postings[at + 1]!)) rows.push(postings[at + 1]!);
      const isLong = rows.length > MAX_LIST_LENGTH;
      const weight =
        Math.log(1 + rowCount / (isLong ? 4 * rows.length : rows.length)) * (key & 1 ? WEAK_SHARE : 1);
      for (const row of isLong ? rows.slice(0, LONG_LIST_ROWS) : rows)
        totals.set(row, (totals.get(row) ?? 0) + weight);
    }
    return [...totals].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([row]) => row);
  }
}
