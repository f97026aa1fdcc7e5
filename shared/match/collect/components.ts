// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import { type Join, RIGHT, type RowGroups } from "../join.ts";
import { eachPair } from "../pairs.ts";

/** From this number of distinct texts, it is worth telling the join to skip the pairs inside a component. */
const LARGE_COMPONENT = 256;

/** Groups the rows into connected components. The lowest row of each is its representative. */
export async function collectComponents(join: Join): Promise<RowGroups> {
  const { connect, parents } = createUnionFind(join.copies.first, join.sides);
  await join.run((batch) => eachPair(batch, connect));
  for (let row = 0; row < parents.length; row++) parents[row] = parents[parents[row]!]!;
  return { representatives: parents, scores: await join.scoreAgainst(parents) };
}

/**
 * A union-find structure in which a row's parent is never a higher row.
 *
 * A pair inside one component adds no information. So when the first component becomes large, its rows are
 * removed from the left side, and the join stops comparing them with each other.
 */
export function createUnionFind(firstCopies: Uint32Array, sides: Uint8Array) {
  const parents = firstCopies.slice();
  const sizes = new Uint32Array(parents.length).fill(1);
  let largeRoot = -1;

  function rootOf(row: number): number {
    while (parents[row] !== row) {
      parents[row] = parents[parents[row]!]!;
      row = parents[row]!;
    }
    return row;
  }

  /** Returns whether the pair merged two components. */
  function connect(a: number, b: number): boolean {
    const rootA = rootOf(a);
    const rootB = rootOf(b);
    const root = Math.min(rootA, rootB);
    const other = Math.max(rootA, rootB);
    if (other !== root) {
      parents[other] = root;
      sizes[root]! += sizes[other]!;
      if (largeRoot === other || (largeRoot < 0 && sizes[root]! >= LARGE_COMPONENT)) largeRoot = root;
    }
    if (root === largeRoot) sides[a] = sides[b] = RIGHT;
    return other !== root;
  }
  return { connect, parents };
}
