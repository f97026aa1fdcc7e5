import { threshold } from "../layout";

/**
 * The cosine is computed as the root of a single, exactly rounded division, so that scores that are equal as
 * fractions are also equal as floats.
 */
export function cosine(shared: u32, sizeA: u32, sizeB: u32): f64 {
  return sqrt((f64(shared) * shared) / (f64(sizeA) * sizeB));
}

/** Sizes are below 2¹⁵, so the products fit in 32 bits. */
export function meetsThreshold(shared: u32, sizeA: u32, sizeB: u32): bool {
  return f64(i32(shared * shared)) >= threshold * threshold * f64(i32(sizeA * sizeB));
}

/**
 * Returns the minimum number of grams that a row must share with a row of `size` grams to match it. This is
 * also the minimum size of such a row.
 */
export function minOverlap(size: u32): u32 {
  return u32(ceil(threshold * threshold * size));
}
