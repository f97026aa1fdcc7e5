import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Section } from "../components/page.tsx";
import { SettingsForm } from "../components/settings-form.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import type { TabProps } from "./tab.ts";

export function SettingsTab({ collection, onChange }: TabProps) {
  const { client, announce } = useSession();
  const { id: collectionId, name } = collection;
  async function save(values: FormValues) {
    await client.updateCollection({
      collectionId,
      name: values.text("name"),
      description: values.text("description"),
      maxEditsPerMinute: Number(values.text("maxEdits")),
    });
    announce("Settings saved");
    onChange();
  }
  async function remove(values: FormValues) {
    if (values.text("name").trim() !== name.trim()) throw new Error("That is not the collection's name");
    await client.deleteCollection({ collectionId, force: true });
    announce("Collection deleted");
    navigate("#/collections");
  }
  return (
    <>
      <SettingsForm onSave={save}>
        <TextField label="Name" name="name" initial={name} required />
        <TextField label="Description" name="description" initial={collection.description} />
        <TextField
          label="Maximum edits per minute"
          name="maxEdits"
          type="number"
          initial={String(collection.maxEditsPerMinute)}
          required
          hint="If an item is edited more often than this, its onEdit deliveries are suppressed. This stops a loop in which each webhook edits the item again."
        />
      </SettingsForm>
      <Section
        title="Delete this collection"
        subtitle="Its items are deleted too. No triggers fire for them."
      >
        <div class="row">
          <DialogButton
            kind="danger"
            label="Delete collection"
            title={`Delete ${name}?`}
            confirmLabel="Delete"
            onConfirm={remove}
          >
            <p>Every item in it is deleted too. This cannot be undone.</p>
            <TextField label="Type its name to confirm" name="name" required />
          </DialogButton>
        </div>
      </Section>
    </>
  );
}
