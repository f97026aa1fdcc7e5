import { useSession } from "../app/session.ts";
import { collectionHref } from "../collections/links.ts";
import type { TabProps } from "../collections/tab.ts";
import { Button } from "../components/button.tsx";
import { TextField } from "../components/fields.tsx";
import { Form } from "../components/form.tsx";
import { EmptyState, Loaded } from "../components/states.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { jobStatuses, Queue } from "./queue.tsx";
import { Schedules } from "./schedules.tsx";

const SAMPLED_ITEMS = 200;

export function QueuesTab({ collection: { id: collectionId }, query }: TabProps) {
  const key = query.get("key");
  const status = jobStatuses.find((name) => name === query.get("status")) ?? "not_started";
  return (
    <>
      <Form
        class="filters"
        onSubmit={({ text }) => navigate(collectionHref(collectionId, "queues", { key: text("key") }))}
      >
        <TextField label="Queue" name="key" initial={key} placeholder="The key of its jobs" />
        <Button type="submit">Watch</Button>
      </Form>
      {key ? (
        <Queue key={key} queue={{ collectionId, key }} status={status} />
      ) : (
        <RecentQueues collectionId={collectionId} />
      )}
      <Schedules collectionId={collectionId} />
    </>
  );
}

/**
 * Suggests queues to watch. A queue is just an item key, and the API cannot list keys. So this takes the keys
 * of the jobs among the newest items, which has a fixed cost.
 */
function RecentQueues({ collectionId }: { collectionId: string }) {
  const { client } = useSession();
  const load = useLoad(
    async (signal) => {
      const { items } = await client.listItems(
        { collectionId, format: "light", limit: SAMPLED_ITEMS },
        { signal },
      );
      const jobs = items.filter(({ metadata }) => jobStatuses.some((status) => status === metadata.status));
      return [...new Set(jobs.map(({ key }) => key))].sort();
    },
    [collectionId],
  );
  return (
    <Loaded load={load}>
      {(keys) =>
        keys.length === 0 ? (
          <EmptyState title="No recent jobs">Enter a queue's key above to watch it.</EmptyState>
        ) : (
          <p class="row">
            <span class="quiet">Queues with recent jobs:</span>
            {keys.map((key) => (
              <a key={key} href={collectionHref(collectionId, "queues", { key })}>
                {key}
              </a>
            ))}
          </p>
        )
      }
    </Loaded>
  );
}
