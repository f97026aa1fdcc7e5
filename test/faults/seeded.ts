/** Returns a generator of numbers from 0 to 1. The same seed gives the same numbers. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Returns undefined for an empty list. */
export const pick = (random, list = []) => list[Math.floor(random() * list.length)];
