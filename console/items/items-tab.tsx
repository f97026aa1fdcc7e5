import { useState } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { collectionHref } from "../collections/links.ts";
import type { TabProps } from "../collections/tab.ts";
import { Button } from "../components/button.tsx";
import { TextField } from "../components/fields.tsx";
import { Form } from "../components/form.tsx";
import { EmptyState, Loaded } from "../components/states.tsx";
import { Pager } from "../components/table.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { usePages } from "../hooks/use-pages.ts";
import { ExportButton } from "./export-button.tsx";
import { parseFilters } from "./filter.ts";
import { ImportButton } from "./import-button.tsx";
import { ItemTable } from "./item-table.tsx";
import { NewItemButton } from "./new-item-button.tsx";
import { SearchResults } from "./search-results.tsx";

export function ItemsTab({ collection: { id: collectionId, name }, query }: TabProps) {
  const [importCount, setImportCount] = useState(0);
  const { canWrite } = useSession();
  const q = query.get("q");
  const filters = { collectionId, itemKey: query.get("key") || undefined, where: query.get("where") ?? "" };
  return (
    <>
      <div class="toolbar">
        <Form
          class="filters"
          onSubmit={({ text }) =>
            navigate(
              collectionHref(collectionId, "items", {
                q: text("q").trim(),
                key: text("key"),
                where: text("where"),
              }),
            )
          }
        >
          <TextField label="Search" name="q" type="search" initial={q} placeholder="Any text" />
          <TextField label="Key" name="key" initial={query.get("key")} />
          <TextField
            label="Where"
            name="where"
            initial={filters.where}
            placeholder="status=paid, content.total>40"
          />
          <Button type="submit">Apply</Button>
        </Form>
        <div class="row">
          {canWrite && (
            <ImportButton collectionId={collectionId} onImport={() => setImportCount(importCount + 1)} />
          )}
          <ExportButton {...filters} name={name} />
          {canWrite && <NewItemButton collectionId={collectionId} />}
        </div>
      </div>
      {q ? (
        <SearchResults key={importCount} {...filters} q={q} />
      ) : (
        <ItemList key={importCount} {...filters} />
      )}
    </>
  );
}

function ItemList({
  collectionId,
  itemKey: key,
  where,
}: {
  collectionId: string;
  itemKey?: string;
  where: string;
}) {
  const { client } = useSession();
  const pages = usePages(
    (page, options) => client.listItems({ collectionId, key, ...parseFilters(where), ...page }, options),
    [collectionId, key, where],
  );
  const empty =
    key || where ? (
      <EmptyState title="No items match">
        <a href={collectionHref(collectionId)}>Clear the filters</a>
      </EmptyState>
    ) : (
      <EmptyState title="No items yet">
        An item is any JSON value, stored under a key. You can also import a file.
      </EmptyState>
    );
  return (
    <>
      <Loaded load={pages}>{({ items }) => (items.length > 0 ? <ItemTable items={items} /> : empty)}</Loaded>
      <Pager {...pages} label="Items" />
    </>
  );
}
