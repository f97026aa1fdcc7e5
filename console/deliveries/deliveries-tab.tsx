import type { Delivery } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { collectionHref, itemHref } from "../collections/links.ts";
import type { TabProps } from "../collections/tab.ts";
import { ActionButton, Button } from "../components/button.tsx";
import { SelectField, TextField } from "../components/fields.tsx";
import { Form } from "../components/form.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Status, Time } from "../components/values.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { POLL_MS } from "../hooks/use-load.ts";
import { usePages } from "../hooks/use-pages.ts";
import { toSentenceCase } from "../text/format.ts";
import { Attempts } from "./attempts.tsx";
import { ReplayAllButton } from "./replay-all-button.tsx";

const statuses = ["pending", "delivered", "failed", "suppressed", "cancelled"] as const;
const statusOptions = {
  "": "Any",
  ...Object.fromEntries(statuses.map((name) => [name, toSentenceCase(name)])),
};

export function DeliveriesTab({ collection: { id: collectionId }, query }: TabProps) {
  const { client, canWrite, announce } = useSession();
  const status = statuses.find((name) => name === query.get("status"));
  const filter = { collectionId, status, itemId: query.get("item") || undefined };
  const pages = usePages(
    (page, options) => client.listDeliveries({ ...filter, ...page }, options),
    [filter],
    () => POLL_MS,
  );
  async function replay({ id }: Delivery) {
    await client.replayDelivery({ id, collectionId });
    announce("Delivery replayed");
    pages.reload();
  }
  async function cancel({ id }: Delivery) {
    await client.cancelDelivery({ id, collectionId });
    announce("Delivery cancelled");
    pages.reload();
  }
  function buttonsFor(delivery: Delivery) {
    const name = `${delivery.event} to ${delivery.url}`;
    return (
      <>
        <ActionButton screenReaderText={name} action={() => replay(delivery)}>
          Replay
        </ActionButton>
        {delivery.status === "pending" && (
          <ActionButton screenReaderText={name} action={() => cancel(delivery)}>
            Cancel
          </ActionButton>
        )}
      </>
    );
  }
  return (
    <>
      <div class="toolbar">
        <Form
          class="filters"
          onSubmit={({ text }) =>
            navigate(
              collectionHref(collectionId, "deliveries", {
                status: text("status"),
                item: text("item").trim(),
              }),
            )
          }
        >
          <SelectField label="Status" name="status" initial={status ?? ""} options={statusOptions} />
          <TextField label="Item id" name="item" initial={query.get("item")} />
          <Button type="submit">Apply</Button>
        </Form>
        {canWrite && <ReplayAllButton filter={filter} onDone={pages.reload} />}
      </div>
      <PagedTable
        label="Deliveries"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Status: ({ status, stopReason }) => (
            <>
              <Status status={status} /> {stopReason}
            </>
          ),
          Event: ({ event, itemId }) =>
            event === "onDelete" ? event : <a href={itemHref(collectionId, itemId)}>{event}</a>,
          URL: ({ url }) => <code>{url}</code>,
          Attempts: (delivery) => <Attempts {...delivery} />,
          Created: ({ createdAt }) => <Time at={createdAt} />,
        }}
        actions={canWrite && buttonsFor}
        empty={
          <EmptyState title={status || filter.itemId ? "No deliveries match" : "No deliveries yet"}>
            Each webhook that a trigger sends is listed here for 30 days.
          </EmptyState>
        }
      />
    </>
  );
}
