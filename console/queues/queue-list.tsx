import { useSession } from "../app/session.ts";
import { collectionHref } from "../collections/links.ts";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { usePages } from "../hooks/use-pages.ts";
import { STATS_POLL_MS, statsColumns } from "./stats.ts";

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
          ...statsColumns,
        }}
        empty={<EmptyState title="No queues">A queue appears here when its first job is added.</EmptyState>}
      />
    </>
  );
}
