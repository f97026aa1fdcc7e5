import { useSession } from "../app/session.ts";
import { ActionButton } from "../components/button.tsx";
import { DialogButton } from "../components/dialog.tsx";
import { TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { usePages } from "../hooks/use-pages.ts";
import { loadSampleData } from "../samples/sample-data.ts";
import { collectionHref } from "./links.ts";

export function CollectionsPage() {
  const { client, canWrite, canAccessAllCollections } = useSession();
  const pages = usePages(client.listCollections, []);
  async function create(values: FormValues) {
    const settings = { name: values.text("name"), description: values.optional("description") };
    navigate(collectionHref((await client.createCollection(settings)).id));
  }
  const newCollection = (
    <DialogButton
      kind="primary"
      label="New collection"
      title="New collection"
      confirmLabel="Create"
      onConfirm={create}
    >
      <TextField label="Name" name="name" required />
      <TextField label="Description" name="description" hint="Optional" />
    </DialogButton>
  );
  const sampleButton = (
    <ActionButton
      kind="accent"
      action={async () => navigate(collectionHref(await loadSampleData(client), "duplicates"))}
    >
      Load sample data
    </ActionButton>
  );
  const canCreate = canWrite && canAccessAllCollections;
  return (
    <Page title="Collections" actions={canCreate && newCollection}>
      <PagedTable
        label="Collections"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Name: ({ id, name }) => <a href={collectionHref(id)}>{name}</a>,
          Description: ({ description }) => description,
          Triggers: ({ triggerUrls }) => triggerUrls.length,
          Created: ({ createdAt }) => <Time at={createdAt} />,
        }}
        empty={
          <EmptyState title="No collections yet" action={canCreate && sampleButton}>
            A collection holds your data as JSON items, which you can search, check for duplicates and use as
            jobs.
          </EmptyState>
        }
      />
    </Page>
  );
}
