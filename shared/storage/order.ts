/**
 * Compares as DynamoDB does: by UTF-8 bytes, which is code point order. JavaScript's `<` compares UTF-16 code
 * units, which can give a different order.
 */
export function compareText(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}

/** Merges sorted sequences into one sorted sequence. It reads from each only as much as is needed. */
export async function* mergeInOrder<Element>(
  sequences: AsyncIterator<Element>[],
  positionOf: (element: Element) => string,
  descending: boolean,
): AsyncGenerator<Element> {
  const advance = async (sequence: AsyncIterator<Element>) => {
    const next = await sequence.next();
    return next.done ? [] : [{ sequence, element: next.value, position: positionOf(next.value) }];
  };
  const direction = descending ? -1 : 1;
  const heads = (await Promise.all(sequences.map(advance))).flat();
  for (;;) {
    const first = heads.sort((a, b) => direction * compareText(a.position, b.position)).shift();
    if (!first) return;
    yield first.element;
    heads.push(...(await advance(first.sequence)));
  }
}
