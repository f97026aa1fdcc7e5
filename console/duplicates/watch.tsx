import type { Collection, Input } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { ActionButton } from "../components/button.tsx";
import { DialogButton } from "../components/dialog.tsx";
import { SelectField, TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { certainties } from "../review/evidence.ts";
import { formatCount } from "../text/format.ts";

/** Says whether the collection is watched for duplicates, and starts or stops that. */
export function Watch({ collection, onChange }: { collection: Collection; onChange(): void }) {
  const { client, canWrite } = useSession();
  const { id: collectionId, duplicates: settings, duplicatesStatus: status } = collection;
  async function update(duplicates: Input<"updateCollection">["duplicates"]) {
    await client.updateCollection({ collectionId, duplicates });
    onChange();
  }
  const save = (values: FormValues) =>
    update({
      fields: settings?.fields,
      key: values.optional("key"),
      threshold: Number(values.text("threshold")),
    });
  const threshold = String(settings?.threshold ?? 0.5);
  return (
    <div class="card watch">
      <p role="status">
        <span class={`badge ${status?.state === "failed" ? "bad" : settings ? "good" : ""}`}>
          {status?.state === "failed" ? "Failed" : settings ? "Watching" : "Not watching"}
        </span>{" "}
        {describe(collection)}
      </p>
      {canWrite && (
        <div class="row">
          <DialogButton
            kind={settings ? undefined : "primary"}
            label={settings ? "Change" : "Start watching"}
            title="Watch for duplicates"
            confirmLabel={settings ? "Save" : "Start"}
            onConfirm={save}
          >
            <p>
              Every item is checked once, and then each new or edited item. Nothing is merged until you ask.
            </p>
            <TextField
              label="Key"
              name="key"
              initial={settings?.key ?? ""}
              hint="Optional. Only the items with this key are compared."
            />
            <SelectField
              label="List pairs that are at least"
              name="threshold"
              options={{ ...certainties, ...(!(threshold in certainties) && { [threshold]: threshold }) }}
              initial={threshold}
            />
          </DialogButton>
          {settings && <ActionButton action={() => update(null)}>Stop watching</ActionButton>}
        </div>
      )}
    </div>
  );
}

function describe({ duplicates: settings, duplicatesStatus: status }: Collection): string {
  if (!settings) return "Shoal can check each item as it is written, and list its duplicates here.";
  if (status?.state === "failed") return status.error ?? "";
  const scope = settings.key === undefined ? "" : ` with the key “${settings.key}”`;
  if (status?.state === "current") return `Every item${scope} has been checked.`;
  return status?.unchecked
    ? `${formatCount(status.unchecked, "item")}${scope} left to check…`
    : `Checking the items${scope}…`;
}
