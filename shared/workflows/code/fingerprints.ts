import type { Program } from "acorn";
import { derivedId } from "../../util/ids.ts";
import type { DeclaredNode, WorkflowDeclaration } from "../graph/declaration.ts";
import { bodyOf } from "../graph/declaration.ts";

const wordsOf = (source: string) => source.match(/[\p{L}_$][\p{L}\p{N}_$]*/gu) ?? [];

/**
 * Returns a fingerprint (a digest) for each node. When a save changes a node's fingerprint, its pin is cleared.
 *
 * The fingerprint covers the node's settings, its function, the top-level helpers that the function uses directly
 * or indirectly, and, for a loop, the nodes in its body. Fingerprints are stored with each version, so a change to
 * what goes into the digest would clear existing pins at the next save.
 */
export function fingerprintsOf(
  code: string,
  program: Program,
  { nodes }: WorkflowDeclaration,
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
  // A statement such as `settings.rate = 2` counts as part of every helper that it mentions.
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

  const ownFingerprints = new Map(nodes.map((node) => [node.id, fingerprintOf(node)]));
  return Object.fromEntries(
    nodes.map((node) => {
      const nodeAndBody = new Set([node.id]);
      for (const id of nodeAndBody) for (const inner of bodyOf(byId.get(id) ?? node)) nodeAndBody.add(inner);
      return [node.id, derivedId([...nodeAndBody].map((id) => ownFingerprints.get(id)))];
    }),
  );
}
