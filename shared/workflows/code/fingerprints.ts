import type { Program } from "acorn";
import { derivedId } from "../../util/ids.ts";
import type { Declaration, DeclaredNode } from "../graph/declaration.ts";
import { bodyOf } from "../graph/declaration.ts";

const wordsOf = (source: string) => source.match(/[\p{L}_$][\p{L}\p{N}_$]*/gu) ?? [];

/** For each node, a digest that changes with its settings, its function, the helpers that this names, and its body. */
export function fingerprintsOf(
  code: string,
  program: Program,
  { nodes }: Declaration,
  functions: Record<string, string>,
) {
  const helpers = new Map<string, string>();
  for (const statement of program.body) {
    const declared =
      statement.type === "VariableDeclaration"
        ? statement.declarations
        : "id" in statement
          ? [statement]
          : [];
    for (const { id, start, end } of declared) {
      for (const name of wordsOf(code.slice(id.start, id.end))) helpers.set(name, code.slice(start, end));
    }
  }
  // A statement such as `settings.rate = 2` is part of each helper that it names.
  for (const { type, start, end } of program.body) {
    const source = code.slice(start, end);
    if (type.endsWith("Declaration") || /^(global(This)?\b|await pf\.run)/.test(source)) continue;
    for (const name of new Set(wordsOf(source)))
      if (helpers.has(name)) helpers.set(name, helpers.get(name) + source);
  }
  const byId = new Map(nodes.map((node) => [node.id, node]));

  function fingerprintOf(node: DeclaredNode): string {
    const source = Object.hasOwn(functions, node.id) ? (functions[node.id] ?? "") : "";
    const used = new Set(wordsOf(source).filter((word) => helpers.has(word)));
    for (const name of used) {
      for (const word of wordsOf(helpers.get(name) ?? "")) if (helpers.has(word)) used.add(word);
    }
    return derivedId(
      { ...node, name: undefined },
      source,
      [...used].map((name) => helpers.get(name)),
    );
  }

  const own = new Map(nodes.map((node) => [node.id, fingerprintOf(node)]));
  return Object.fromEntries(
    nodes.map((node) => {
      const within = new Set([node.id]);
      for (const id of within) for (const inner of bodyOf(byId.get(id) ?? node)) within.add(inner);
      return [node.id, derivedId([...within].map((id) => own.get(id)))];
    }),
  );
}
