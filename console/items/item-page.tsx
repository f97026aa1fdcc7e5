import { useSession } from "../app/session.ts";
import { collectionHref } from "../collections/links.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Page } from "../components/page.tsx";
import { Loaded } from "../components/states.tsx";
import { Time } from "../components/values.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { ItemEditor } from "./item-editor.tsx";
import { isGenerated, itemNameOf } from "./item-link.tsx";

export function ItemPage({ collectionId, itemId }: { collectionId: string; itemId: string }) {
  const { client, canWrite, announce } = useSession();
  const load = useLoad(
    (signal) => client.getItem({ collectionId, itemId }, { signal }),
    [collectionId, itemId],
  );
  const item = load.value;
  async function remove() {
    await client.deleteItems({ collectionId, itemId, expectedVersion: item?.version });
    announce("Item deleted");
    navigate(collectionHref(collectionId));
  }
  return (
    <Page
      title={item ? itemNameOf(item) : "Item"}
      back={{ title: "Items", href: collectionHref(collectionId) }}
      subtitle={
        item && (
          <>
            Version {item.version}, updated <Time at={item.updatedAt} />
            {item.expiresAt && (
              <>
                , expires <Time at={item.expiresAt} />
              </>
            )}{" "}
            · <a href={collectionHref(collectionId, "deliveries", { item: itemId })}>View deliveries</a>
            <br />
            <code>{itemId}</code>
            {isGenerated(item.sortField) && (
              <>
                <br />
                Sort field <code>{item.sortField}</code>
              </>
            )}
          </>
        )
      }
      actions={
        item &&
        canWrite && (
          <DialogButton
            kind="danger"
            label="Delete item"
            title="Delete this item?"
            confirmLabel="Delete"
            onConfirm={remove}
          >
            <p>This fires its onDelete triggers, and cannot be undone.</p>
          </DialogButton>
        )
      }
    >
      <Loaded load={load}>{(stored) => <ItemEditor item={stored} reload={load.reload} />}</Loaded>
    </Page>
  );
}
