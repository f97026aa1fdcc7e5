/**
 * Splits a sequence into arrays while reading it. If `size` is a function, each array can have a different
 * size.
 */
export async function* chunks<Element>(
  elements: Iterable<Element> | AsyncIterable<Element>,
  size: number | ((groupsSoFar: number) => number),
): AsyncGenerator<Element[]> {
  let group: Element[] = [];
  let groupsSoFar = 0;
  for await (const element of elements) {
    if (group.push(element) < (typeof size === "number" ? size : size(groupsSoFar))) continue;
    yield group;
    group = [];
    groupsSoFar++;
  }
  if (group.length > 0) yield group;
}
