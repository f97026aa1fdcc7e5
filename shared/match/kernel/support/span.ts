/**
 * WebAssembly has no prefetch instruction. A tight loop of ordinary loads works as well, because the
 * processor waits for their cache misses at the same time. The sum of the loaded values is stored in this
 * exported global, so that the compiler cannot remove the loads as unused.
 */
export let prefetchSink: u32 = 0;

export function keepPrefetch(sum: u32): void {
  prefetchSink = sum;
}

/** An array that is only an address. It has no length and no bounds checks. */
@unmanaged
export class Span<T> {
  @inline
  static at<T>(address: usize): Span<T> {
    return changetype<Span<T>>(address);
  }

  @inline
  get address(): usize {
    return changetype<usize>(this);
  }

  @inline
  from(index: u32): Span<T> {
    return changetype<Span<T>>(this.address + index * sizeof<T>());
  }

  @inline
  @operator("[]")
  read(index: u32): T {
    return load<T>(this.address + index * sizeof<T>());
  }

  @inline
  @operator("[]=")
  write(index: u32, value: T): void {
    store<T>(this.address + index * sizeof<T>(), value);
  }
}
