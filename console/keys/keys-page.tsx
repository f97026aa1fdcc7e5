import { useState } from "preact/hooks";
import type { Collection, Output } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Checkbox } from "../components/fields.tsx";
import { Page } from "../components/page.tsx";
import { SecretDialog } from "../components/secret.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { useLoad } from "../hooks/use-load.ts";
import { usePages } from "../hooks/use-pages.ts";
import { toSentenceCase } from "../text/format.ts";
import { NewKeyButton } from "./new-key-button.tsx";

type Key = Output<"listKeys">["items"][number];

export function KeysPage() {
  const { client, announce } = useSession();
  const pages = usePages(client.listKeys, []);
  const collections = useLoad(async (signal) => {
    const all: Collection[] = [];
    for await (const collection of client.listCollections({ limit: 1000 }, { signal })) all.push(collection);
    return all;
  }, []);
  const nameOf = (id: string) => collections.value?.find((collection) => collection.id === id)?.name ?? id;
  const [newKey, setNewKey] = useState("");
  function closeNewKeyDialog() {
    setNewKey("");
    pages.reload();
  }
  async function revoke(id: string, disable: boolean) {
    await client.revokeKey({ id, disable });
    announce("Key revoked");
    pages.reload();
  }
  const actions = ({ id, name }: Key) => (
    <>
      <DialogButton
        label="Rotate"
        screenReaderText={name}
        title={`Rotate ${name}?`}
        confirmLabel="Rotate"
        onConfirm={() => client.rotateKey({ id })}
        afterClose={({ key }) => setNewKey(key)}
      >
        <p>You get a new key with the same permissions. The old one stops working within 5 seconds.</p>
      </DialogButton>
      <DialogButton
        kind="danger"
        label="Revoke"
        screenReaderText={name}
        title={`Revoke ${name}?`}
        confirmLabel="Revoke"
        onConfirm={({ isChecked }) => revoke(id, isChecked("disable"))}
      >
        <p>It stops working within 5 seconds. This cannot be undone.</p>
        <Checkbox
          name="disable"
          label="Also disable its workflows, triggers and schedules, and remove its webhooks"
        />
      </DialogButton>
    </>
  );
  return (
    <Page title="API keys" actions={<NewKeyButton collections={collections} onIssued={setNewKey} />}>
      <PagedTable
        label="API keys"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Name: ({ name }) => name,
          Role: ({ role }) => toSentenceCase(role),
          Collections: (key) => key.collections?.map(nameOf).join(", ") ?? "All",
          Issued: ({ createdAt, rotatedAt }) => <Time at={rotatedAt ?? createdAt} />,
        }}
        actions={actions}
        empty={
          <EmptyState title="No keys yet">
            The first admin key is not listed. Give each program its own key.
          </EmptyState>
        }
      />
      {newKey && (
        <SecretDialog
          title="Your new key"
          description="Copy it now. It will not be shown again."
          text={newKey}
          onClose={closeNewKeyDialog}
        />
      )}
    </Page>
  );
}
