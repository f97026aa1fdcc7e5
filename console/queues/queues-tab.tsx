import { collectionHref } from "../collections/links.ts";
import type { TabProps } from "../collections/tab.ts";
import { Button } from "../components/button.tsx";
import { TextField } from "../components/fields.tsx";
import { Form } from "../components/form.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { jobStatuses, Queue } from "./queue.tsx";
import { QueueList } from "./queue-list.tsx";
import { Schedules } from "./schedules.tsx";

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
        <QueueList collectionId={collectionId} />
      )}
      <Schedules collectionId={collectionId} />
    </>
  );
}
