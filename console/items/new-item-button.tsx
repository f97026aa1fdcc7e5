import { useSession } from "../app/session.ts";
import { itemHref } from "../collections/links.ts";
import { DialogButton } from "../components/dialog.tsx";
import { CodeField, TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { readJson, readObject } from "../text/json.ts";

export function NewItemButton({ collectionId }: { collectionId: string }) {
  const { client, announce } = useSession();
  async function create(values: FormValues) {
    const { itemId } = await client.createItem({
      collectionId,
      key: values.text("key"),
      sortField: values.optional("sortField"),
      content: readJson(values.text("content"), "Content"),
      metadata: readObject(values.text("metadata"), "Metadata"),
    });
    announce("Item created");
    navigate(itemHref(collectionId, itemId));
  }
  return (
    <DialogButton kind="primary" label="New item" title="New item" confirmLabel="Create" onConfirm={create}>
      <TextField label="Key" name="key" required />
      <TextField
        label="Sort field"
        name="sortField"
        hint="Optional. By default it is generated from the current time."
      />
      <CodeField label="Content" name="content" initial="{}" rows={6} hint="Any JSON value" />
      <CodeField label="Metadata" name="metadata" initial="{}" rows={3} hint="A JSON object, to filter on" />
    </DialogButton>
  );
}
