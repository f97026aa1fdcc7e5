import { ShoalError } from "../../util/errors.ts";
import { createMemory, mostPages, pageBytes } from "./webassembly.ts";

export const cacheLineBytes = 64;

const remindCollector = (bytes: number) => new ArrayBuffer(Math.min(bytes, 2 ** 28));

/**
 * The memory of one call, shared by its threads. Only the calling thread allocates, between stages, and
 * pages that are never written cost nothing.
 */
export class Arena {
  readonly memory = createMemory();
  /** The first page is left to the kernel's own constants. */
  #top = pageBytes;
  /** The greatest that `#top` has been. Only the memory beyond it is sure to be clear. */
  #peak = pageBytes;

  /** Where the allocations end. */
  get top(): number {
    return this.#top;
  }

  /** Returns the address of that many zeroed bytes. */
  allocate(bytes: number): number {
    const address = Math.ceil(this.#top / cacheLineBytes) * cacheLineBytes;
    this.extendTo(address + bytes);
    return address;
  }

  /** Takes back whatever is allocated during the work. */
  async borrowing<T>(work: () => Promise<T>): Promise<T> {
    const top = this.#top;
    const result = await work();
    this.#top = top;
    return result;
  }

  /** Moves the end of the latest allocation. */
  extendTo(end: number): void {
    new Uint8Array(this.memory.buffer).fill(0, this.#top, Math.min(end, this.#peak));
    this.#top = end;
    this.#peak = Math.max(this.#peak, end);
    // A vector load may run a little past the end of an array.
    const pages = Math.ceil((end + cacheLineBytes) / pageBytes);
    if (pages > mostPages) {
      throw new ShoalError(
        "too_large",
        "Matching these rows needs more than 4 GB of memory. Send fewer rows.",
      );
    }
    const missing = pages - this.memory.buffer.byteLength / pageBytes;
    // Growing interrupts every thread, so it is done in strides.
    if (missing > 0) this.memory.grow(missing + Math.min(pages >> 2, mostPages - pages));
  }

  /**
   * Shared memory is freed when it is collected, but the collector does not count it as a reason to run, and
   * an idle process would keep it. A plain buffer of the same size does count, and costs nothing unwritten.
   */
  release(): void {
    setTimeout(remindCollector, 0, this.#peak).unref();
  }

  /** The view stays valid as the memory grows. */
  words(address: number, count: number): Uint32Array {
    return new Uint32Array(this.memory.buffer, address, count);
  }
}
