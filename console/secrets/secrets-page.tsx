import type { Output } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { DeleteButton } from "../components/delete-button.tsx";
import { DialogButton } from "../components/dialog.tsx";
import { TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { usePages } from "../hooks/use-pages.ts";
import { readList } from "../text/lists.ts";

type Secret = Output<"setSecret">;

export function SecretsPage() {
  const { client, isAdmin, announce } = useSession();
  const pages = usePages(client.listSecrets, []);
  function done(notice: string) {
    announce(notice);
    pages.reload();
  }
  async function save(name: string, values: FormValues) {
    await client.setSecret({
      name,
      value: values.text("value"),
      hosts: readList(values.text("hosts")),
      description: values.text("description"),
    });
    done("Secret saved");
  }
  async function create(values: FormValues) {
    const name = values.text("name").trim();
    // Saving would replace the old value, which nobody can read back.
    for await (const secret of client.listSecrets({}))
      if (secret.name === name)
        throw new Error(`There is already a secret named ${name}. To change it, use Replace`);
    await save(name, values);
  }
  const actions = (secret: Secret) => (
    <>
      <DialogButton
        label="Replace"
        screenReaderText={secret.name}
        title={`Replace ${secret.name}`}
        confirmLabel="Save"
        onConfirm={(values) => save(secret.name, values)}
      >
        <p>The value is needed even if only the hosts change.</p>
        <SecretFields secret={secret} />
      </DialogButton>
      <DeleteButton
        name={secret.name}
        onConfirm={() => client.deleteSecret({ name: secret.name }).then(() => done("Secret deleted"))}
      >
        Workflows that use it will fail.
      </DeleteButton>
    </>
  );
  return (
    <Page
      title="Secrets"
      subtitle="Tokens and passwords that a workflow refers to by name. Its code never sees their values."
      actions={
        isAdmin && (
          <DialogButton
            kind="primary"
            label="New secret"
            title="New secret"
            confirmLabel="Save"
            onConfirm={create}
          >
            <TextField label="Name" name="name" required />
            <SecretFields />
          </DialogButton>
        )
      }
    >
      <PagedTable
        label="Secrets"
        pages={pages}
        idOf={({ name }) => name}
        columns={{
          Name: ({ name }) => <code>{name}</code>,
          Hosts: ({ hosts }) => hosts.join(", ") || <span class="quiet">None</span>,
          Description: ({ description }) => description || undefined,
          Updated: ({ updatedAt }) => <Time at={updatedAt} />,
        }}
        actions={isAdmin && actions}
        empty={<EmptyState title="No secrets yet">{!isAdmin && "An admin can add one."}</EmptyState>}
      />
    </Page>
  );
}

function SecretFields({ secret }: { secret?: Secret }) {
  return (
    <>
      <TextField
        label="Value"
        name="value"
        type="password"
        required
        hint="It is never shown again. For a value of several lines, use the shoal secrets command."
      />
      <TextField
        label="Hosts"
        name="hosts"
        initial={secret?.hosts.join(", ")}
        placeholder="api.example.com, *.example.org"
        hint="The only hosts that it may be sent to. With none, it is never sent."
      />
      <TextField label="Description" name="description" initial={secret?.description} />
    </>
  );
}
