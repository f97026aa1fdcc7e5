export type Random = ReturnType<typeof createRandom>;

/** Random choices that are the same on every run with the same seed. */
export function createRandom(seed: number) {
  let state = seed;
  const fraction = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  /** A whole number from `min` to `max`, inclusive. */
  const between = (min: number, max: number) => min + Math.floor(fraction() * (max - min + 1));
  return {
    fraction,
    between,
    chance: (probability: number) => fraction() < probability,
    /** A `skew` above 1 favours the start of the list, which must not be empty. */
    pick: <Element>(list: ArrayLike<Element>, skew = 1) =>
      list[Math.floor(fraction() ** skew * list.length)] as Element,
    repeat: <Element>(min: number, max: number, make: () => Element) =>
      Array.from({ length: between(min, max) }, make),
    shuffled<Element>(list: Iterable<Element>): Element[] {
      const result = [...list];
      for (let last = result.length - 1; last > 0; last--) {
        const other = between(0, last);
        [result[last], result[other]] = [result[other] as Element, result[last] as Element];
      }
      return result;
    },
    /** Returns a function that picks from the list. `weightOf` gives each position's relative frequency. */
    weighted<Element>(list: readonly Element[], weightOf: (position: number) => number): () => Element {
      let total = 0;
      const limits = list.map((_, position) => (total += weightOf(position)));
      return () => {
        const target = fraction() * total;
        let [low, high] = [0, list.length - 1];
        while (low < high) {
          const middle = (low + high) >> 1;
          if ((limits[middle] as number) > target) high = middle;
          else low = middle + 1;
        }
        return list[low] as Element;
      };
    },
  };
}
