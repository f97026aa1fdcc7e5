import type { Collection } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import type { TabProps } from "../collections/tab.ts";
import { DialogButton } from "../components/dialog.tsx";
import { SelectField, TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Section } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { Table } from "../components/table.tsx";
import { SigningSecret } from "./signing-secret.tsx";

type Trigger = Collection["triggerUrls"][number] & { apiKey?: string };

const events = {
  onCreate: "An item is created",
  onEdit: "An item is edited",
  onDelete: "An item is deleted",
  onJobComplete: "A job completes",
  onJobFail: "A job fails for good",
  onDuplicate: "A duplicate is found",
};
const idOf = ({ event, url }: Trigger) => `${event} ${url}`;

export function TriggersTab({ collection: { id: collectionId, triggerUrls }, onChange }: TabProps) {
  const { client, canWrite, announce } = useSession();

  /**
   * The API replaces the whole list, so read it again first: someone may have added a trigger since this page
   * loaded.
   */
  async function updateTriggers(edit: (stored: Trigger[]) => Trigger[], notice: string) {
    const stored = await client.getCollection({ collectionId });
    await client.updateCollection({ collectionId, triggerUrls: edit(stored.triggerUrls) });
    announce(notice);
    onChange();
  }
  function add(values: FormValues) {
    const event = values.text("event") as Trigger["event"];
    const trigger = { event, url: values.text("url"), apiKey: values.optional("apiKey") };
    return updateTriggers((stored) => [...stored, trigger], "Trigger added");
  }
  const addButton = (
    <DialogButton kind="primary" label="Add trigger" title="Add a trigger" confirmLabel="Add" onConfirm={add}>
      <SelectField label="When" name="event" options={events} />
      <TextField label="URL" name="url" type="url" placeholder="https://" required />
      <TextField
        label="API key"
        name="apiKey"
        type="password"
        hint="Optional. Sent as X-API-KEY, and never shown again."
      />
    </DialogButton>
  );
  const removeButton = (trigger: Trigger) => (
    <DialogButton
      kind="danger"
      label="Remove"
      screenReaderText={idOf(trigger)}
      title="Remove this trigger?"
      confirmLabel="Remove"
      onConfirm={() =>
        updateTriggers((stored) => stored.filter((other) => idOf(other) !== idOf(trigger)), "Trigger removed")
      }
    >
      <p>
        <code>{trigger.url}</code> will no longer be called when {events[trigger.event].toLowerCase()}.
      </p>
    </DialogButton>
  );
  return (
    <>
      <Section
        title="Triggers"
        subtitle="A trigger sends a webhook to a URL when an item in this collection changes."
        actions={canWrite && addButton}
      >
        {triggerUrls.length === 0 ? (
          <EmptyState title="No triggers yet" />
        ) : (
          <Table
            label="Triggers"
            rows={triggerUrls}
            idOf={idOf}
            columns={{ When: ({ event }) => events[event], URL: ({ url }) => <code>{url}</code> }}
            actions={canWrite && removeButton}
          />
        )}
      </Section>
      {canWrite && <SigningSecret collectionId={collectionId} />}
    </>
  );
}
