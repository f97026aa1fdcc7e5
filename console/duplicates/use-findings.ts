import { useRef, useState } from "preact/hooks";
import type { Output } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { POLL_MS } from "../hooks/use-load.ts";
import { usePages } from "../hooks/use-pages.ts";

export type Finding = Output<"getDuplicate">;

export const listedStatuses = ["open", "merged", "dismissed"] as const;
export type ListedStatus = (typeof listedStatuses)[number];

/**
 * Lists a page of findings, and keeps it up to date. A decision takes a finding out of the server's list, but it
 * stays in its place here, so that it can be undone and no other pair moves under the pointer.
 */
export function useFindings(collectionId: string, status: ListedStatus) {
  const { client } = useSession();
  const pages = usePages(
    (page, options) =>
      client.request("listDuplicates", { collectionId, status, order: "doubtful", ...page }, options),
    [collectionId, status],
    () => POLL_MS,
  );
  const view = `${status} ${pages.page}`;
  const [decisions, setDecisions] = useState({ view, findings: [] as Finding[] });
  if (decisions.view !== view) setDecisions({ view, findings: [] });

  const shown = useRef<Finding[]>([]);
  shown.current = combine(
    shown.current,
    pages.value?.items ?? [],
    decisions.view === view ? decisions.findings : [],
  );

  function onDecided(finding: Finding) {
    setDecisions((old) => (old.view === view ? { view, findings: [...old.findings, finding] } : old));
    pages.reload();
  }
  return { pages, findings: shown.current, onDecided };
}

function combine(shown: Finding[], listed: Finding[], decisions: Finding[]): Finding[] {
  if (decisions.length === 0) return listed;
  const newest = new Map<string, Finding>();
  for (const finding of [...decisions, ...listed]) {
    if (finding.version >= (newest.get(finding.id)?.version ?? 0)) newest.set(finding.id, finding);
  }
  const removedIds = new Set(
    [...newest.values()].flatMap(({ status, itemIds, keptItemId }) =>
      status === "merged" ? itemIds.filter((id) => id !== keptItemId) : [],
    ),
  );
  const shownIds = new Set(shown.map(({ id }) => id));
  return [...shown, ...listed.filter(({ id }) => !shownIds.has(id))].flatMap((earlier): Finding | [] => {
    const finding = newest.get(earlier.id);
    const lostAnItem = earlier.itemIds.some((id) => removedIds.has(id));
    if (lostAnItem && (finding?.status ?? "open") === "open") return { ...earlier, status: "closed" };
    return finding ?? [];
  });
}
