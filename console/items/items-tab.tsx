import { useSession } from "../app/session.ts";
import { collectionHref, itemHref } from "../collections/links.ts";
import type { TabProps } from "../collections/tab.ts";
import { Button } from "../components/button.tsx";
import { TextField } from "../components/fields.tsx";
import { Form } from "../components/form.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { usePages } from "../hooks/use-pages.ts";
import { jsonPreview } from "../text/json.ts";
import { metadataFilterOf } from "./filter.ts";
import { NewItemButton } from "./new-item-button.tsx";
import { SearchResults } from "./search-results.tsx";

export function ItemsTab({ collection: { id: collectionId }, query }: TabProps) {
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
            label="Metadata"
            name="where"
            initial={filters.where}
            placeholder="status=paid, total>40"
          />
          <Button type="submit">Apply</Button>
        </Form>
        {canWrite && <NewItemButton collectionId={collectionId} />}
      </div>
      {q ? <SearchResults {...filters} q={q} /> : <ItemList {...filters} />}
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
    (page, options) =>
      client.listItems({ collectionId, key, metadata: metadataFilterOf(where), ...page }, options),
    [collectionId, key, where],
  );
  return (
    <PagedTable
      label="Items"
      pages={pages}
      idOf={({ itemId }) => itemId}
      columns={{
        Key: (item) => item.key,
        "Sort field": ({ itemId, sortField }) => <a href={itemHref(collectionId, itemId)}>{sortField}</a>,
        Content: ({ content }) => <code class="clamp">{jsonPreview(content)}</code>,
        Metadata: ({ metadata }) =>
          Object.keys(metadata).length > 0 && <code class="clamp">{jsonPreview(metadata)}</code>,
        Updated: ({ updatedAt }) => <Time at={updatedAt} />,
      }}
      empty={
        key || where ? (
          <EmptyState title="No items match">
            <a href={collectionHref(collectionId)}>Clear the filters</a>
          </EmptyState>
        ) : (
          <EmptyState title="No items yet">An item is any JSON value, stored under a key.</EmptyState>
        )
      }
    />
  );
}
