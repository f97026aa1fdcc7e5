/**
 * The natural logarithm of a positive number, to within 0.0001. It is several times quicker than `Mathf.log`.
 * A float is m × 2^e, and with m between 0.7 and 1.4, two terms of a series give log m.
 */
export function quickLog(value: f32): f32 {
  const exponent = (reinterpret<i32>(value) - 0x3f3504f3) >> 23;
  const mantissa = reinterpret<f32>(reinterpret<i32>(value) - (exponent << 23));
  const ratio = (mantissa - 1) / (mantissa + 1);
  return f32(exponent) * Mathf.LN2 + ratio * (2 + 0.6667 * ratio * ratio);
}

/** V8 compiles `min` and `max` of floats with branches, which are often mispredicted. These two have none. */
export function lesser(a: f32, b: f32): f32 {
  return f32x4.extract_lane(f32x4.pmin(f32x4.splat(a), f32x4.splat(b)), 0);
}

export function greater(a: f32, b: f32): f32 {
  return f32x4.extract_lane(f32x4.pmax(f32x4.splat(a), f32x4.splat(b)), 0);
}
