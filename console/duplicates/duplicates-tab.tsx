import { useState } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { collectionHref } from "../collections/links.ts";
import type { TabProps } from "../collections/tab.ts";
import { EmptyState, Loaded } from "../components/states.tsx";
import { Tabs } from "../components/tabs.tsx";
import { POLL_MS, useLoad } from "../hooks/use-load.ts";
import { MarkLegend } from "../review/cell.tsx";
import { ReviewList } from "../review/review-list.tsx";
import { formatNumber, toSentenceCase } from "../text/format.ts";
import { FindingCard } from "./finding-card.tsx";
import { type ListedStatus, listedStatuses, useFindings } from "./use-findings.ts";
import { Watch } from "./watch.tsx";

const keys = { M: "Merge", X: "Dismiss", P: "Pick to keep", U: "Undo" };

export function DuplicatesTab({ collection, query }: TabProps) {
  const { client, canWrite } = useSession();
  const { id: collectionId } = collection;
  const status = listedStatuses.find((name) => name === query.get("status")) ?? "open";
  const watch = useLoad(
    (signal) => client.getCollection({ collectionId }, { signal }),
    [collectionId],
    () => POLL_MS,
  );
  const watched = watch.value ?? collection;
  const { pages, findings, onDecided } = useFindings(collectionId, status);

  // Only the first page has the count.
  const [openCount, setOpenCount] = useState<number | undefined>(undefined);
  const latestCount = pages.value?.openCount;
  if (latestCount !== undefined && latestCount !== openCount) setOpenCount(latestCount);

  const tabs = listedStatuses.map((name) => ({
    title: toSentenceCase(name) + (name === "open" && openCount ? ` (${formatNumber(openCount)})` : ""),
    href: collectionHref(collectionId, "duplicates", { status: name }),
    isCurrent: name === status,
  }));
  return (
    <>
      <Watch collection={watched} onChange={watch.reload} />
      <div class="toolbar review-tools">
        <Tabs label="Status" tabs={tabs} />
        {findings.length > 0 && <MarkLegend />}
      </div>
      <Loaded load={pages}>
        {() =>
          findings.length === 0 && <NoFindings status={status} state={watched.duplicatesStatus?.state} />
        }
      </Loaded>
      {(findings.length > 0 || pages.isLoading || pages.previous) && (
        <ReviewList label="Duplicates" keys={canWrite ? keys : {}} advancingKeys={["M", "X"]} paging={pages}>
          {findings.map((finding) => (
            <FindingCard key={finding.id} finding={finding} onDecided={onDecided} />
          ))}
        </ReviewList>
      )}
    </>
  );
}

function NoFindings({ status, state }: { status: ListedStatus; state?: string }) {
  if (status !== "open") return <EmptyState title={`Nothing has been ${status}`} />;
  if (state === "current")
    return (
      <EmptyState title="No duplicates to review">New ones appear here as items are written.</EmptyState>
    );
  return (
    <EmptyState title={state === "checking" ? "No duplicates so far" : "The items are not being checked"} />
  );
}
