import { useSession } from "../app/session.ts";
import { collectionHref } from "../collections/links.ts";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { usePages } from "../hooks/use-pages.ts";
import { formatDuration, formatNumber } from "../text/format.ts";
import { STATS_POLL_MS } from "./queue.tsx";

const formatCount = (count: number, partial?: true) => formatNumber(count) + (partial ? "+" : "");

export function QueueList({ collectionId }: { collectionId: string }) {
  const { client } = useSession();
  const queues = usePages(
    (page, options) => client.request("listQueues", { collectionId, ...page }, options),
    [collectionId],
    () => STATS_POLL_MS,
  );
  return (
    <>
      {queues.value?.partial && <p class="quiet">Still looking for queues among the older items.</p>}
      <PagedTable
        label="Queues"
        pages={queues}
        idOf={({ key }) => key}
        columns={{
          Queue: ({ key }) => <a href={collectionHref(collectionId, "queues", { key })}>{key}</a>,
          Ready: ({ ready, partial }) => formatCount(ready, partial),
          Delayed: ({ delayed, partial }) => formatCount(delayed, partial),
          Started: ({ started, partial }) => formatCount(started, partial),
          "Lease expired": ({ lapsed, partial }) => formatCount(lapsed, partial),
          Failed: ({ failed, partial }) => formatCount(failed, partial),
          "Longest wait": ({ ready, oldestReadySeconds }) =>
            ready > 0 ? formatDuration(oldestReadySeconds) : "—",
        }}
        empty={<EmptyState title="No queues">A queue appears here when its first job is added.</EmptyState>}
      />
    </>
  );
}
