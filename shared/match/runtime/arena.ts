import { ShoalError } from "../../util/errors.ts";
import { createMemory, MAX_PAGES, PAGE_BYTES } from "./webassembly.ts";

export const CACHE_LINE_BYTES = 64;

const encourageGarbageCollection = (bytes: number) => new ArrayBuffer(Math.min(bytes, 2 ** 28));

/**
 * The memory of one matching call, which its threads share. Only the calling thread allocates, and only
 * between stages. Pages that are never written use no physical memory.
 */
export class Arena {
  readonly memory = createMemory();
  /** The first page is reserved for the kernel's constants. */
  #top = PAGE_BYTES;
  /** The highest value that `#top` has had. Only the memory above it is sure to be zero. */
  #peak = PAGE_BYTES;

  /** Where the allocations end. */
  get top(): number {
    return this.#top;
  }

  /** Allocates zeroed memory and returns its address. */
  allocate(bytes: number): number {
    const address = Math.ceil(this.#top / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    this.extendTo(address + bytes);
    return address;
  }

  /** Runs `work`, and then frees everything that was allocated during it. */
  async withTemporaryAllocations<T>(work: () => Promise<T>): Promise<T> {
    const top = this.#top;
    const result = await work();
    this.#top = top;
    return result;
  }

  /** Moves the end of the latest allocation. */
  extendTo(end: number): void {
    this.#clear(this.#top, Math.min(end, this.#peak));
    this.#growTo(end);
    this.#top = end;
    this.#peak = Math.max(this.#peak, end);
  }

  /**
   * Allocates memory whose size is known only once it is written. The memory is not zeroed first. `write` is
   * given the start, may use up to `maxBytes`, and returns the end of what it wrote.
   */
  async append(maxBytes: number, write: (start: number) => Promise<number>): Promise<void> {
    const start = this.allocate(0);
    this.#growTo(start + maxBytes);
    this.#top = await write(start);
    this.#peak = Math.max(this.#peak, this.#top);
  }

  /** V8 fills shared memory one element at a time, so most of the range is cleared as wide elements. */
  #clear(start: number, end: number): void {
    if (start >= end) return;
    const firstWide = Math.ceil(start / 8);
    new Uint8Array(this.memory.buffer).fill(0, start, 8 * firstWide);
    new Float64Array(this.memory.buffer).fill(0, firstWide, Math.ceil(end / 8));
  }

  #growTo(end: number): void {
    // A vector load may run a little past the end of an array.
    const pages = Math.ceil((end + CACHE_LINE_BYTES) / PAGE_BYTES);
    if (pages > MAX_PAGES) {
      throw new ShoalError(
        "too_large",
        "Matching these rows needs more than 4 GB of memory. Send fewer rows.",
      );
    }
    const missing = pages - this.memory.buffer.byteLength / PAGE_BYTES;
    // Growing the memory interrupts every thread, so it grows by an extra quarter each time.
    if (missing > 0) this.memory.grow(missing + Math.min(pages >> 2, MAX_PAGES - pages));
  }

  /**
   * The garbage collector frees shared memory, but does not count its size when it decides whether to run. An
   * idle process would therefore keep the memory. So this allocates an ordinary buffer of similar size, which
   * does count. The buffer is never written, so it uses no physical memory.
   */
  release(): void {
    setTimeout(encourageGarbageCollection, 0, this.#peak).unref();
  }

  /** The view stays valid as the memory grows. */
  words(address: number, count: number): Uint32Array {
    return new Uint32Array(this.memory.buffer, address, count);
  }
}
