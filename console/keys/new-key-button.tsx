import type { Collection } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Checkbox, SelectField, TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Loaded } from "../components/states.tsx";
import type { LoadState } from "../hooks/use-load.ts";

const roles = {
  read: "Read: read, search and match",
  write: "Write: also change data",
  admin: "Admin: also manage keys",
};

export function NewKeyButton({
  collections,
  onIssued,
}: {
  collections: LoadState<Collection[]>;
  onIssued(key: string): void;
}) {
  const { client } = useSession();
  async function create(values: FormValues) {
    const chosen = values.all("collection");
    const { key } = await client.createKey({
      name: values.text("name"),
      role: values.text("role") as keyof typeof roles,
      collections: chosen.length > 0 ? chosen : undefined,
    });
    return key;
  }
  return (
    <DialogButton
      kind="primary"
      label="New key"
      title="New key"
      confirmLabel="Create"
      onConfirm={create}
      afterClose={onIssued}
    >
      <TextField label="Name" name="name" required />
      <SelectField label="Role" name="role" options={roles} />
      <fieldset>
        <legend>Limit it to collections</legend>
        <div class="choices">
          <Loaded load={collections}>
            {(all) =>
              all.map(({ id, name }) => <Checkbox key={id} label={name} name="collection" value={id} />)
            }
          </Loaded>
        </div>
        <small>If you select none, the key can access all collections.</small>
      </fieldset>
    </DialogButton>
  );
}
