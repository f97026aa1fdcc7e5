import type { ComponentType } from "preact";
import { useSession } from "../app/session.ts";
import { NotFound, Page } from "../components/page.tsx";
import { PageTabs } from "../components/page-tabs.tsx";
import { Loaded } from "../components/states.tsx";
import { DeliveriesTab } from "../deliveries/deliveries-tab.tsx";
import { DuplicatesTab } from "../duplicates/duplicates-tab.tsx";
import type { HashRoute } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { ItemPage } from "../items/item-page.tsx";
import { ItemsTab } from "../items/items-tab.tsx";
import { QueuesTab } from "../queues/queues-tab.tsx";
import { TriggersTab } from "../triggers/triggers-tab.tsx";
import { collectionHref } from "./links.ts";
import { SettingsTab } from "./settings-tab.tsx";
import type { TabProps } from "./tab.ts";

const tabs = new Map<string, ComponentType<TabProps>>([
  ["items", ItemsTab],
  ["duplicates", DuplicatesTab],
  ["queues", QueuesTab],
  ["triggers", TriggersTab],
  ["deliveries", DeliveriesTab],
  ["settings", SettingsTab],
]);

export function CollectionPage({ collectionId, path, query }: HashRoute & { collectionId: string }) {
  const [tab = "items", itemId] = path;
  if (tab === "items" && itemId) return <ItemPage collectionId={collectionId} itemId={itemId} />;
  return <TabbedPage collectionId={collectionId} tab={tab} query={query} />;
}

function TabbedPage({
  collectionId,
  tab,
  query,
}: {
  collectionId: string;
  tab: string;
  query: URLSearchParams;
}) {
  const { client } = useSession();
  const load = useLoad((signal) => client.getCollection({ collectionId }, { signal }), [collectionId]);
  const Tab = tabs.get(tab);
  if (!Tab) return <NotFound />;
  return (
    <Page
      title={load.value?.name ?? "Collection"}
      subtitle={<code>{collectionId}</code>}
      back={{ title: "Collections", href: "#/collections" }}
    >
      <PageTabs
        label="Collection"
        names={[...tabs.keys()]}
        current={tab}
        hrefOf={(name) => collectionHref(collectionId, name)}
      />
      <Loaded load={load}>
        {(collection) => <Tab collection={collection} query={query} onChange={load.reload} />}
      </Loaded>
    </Page>
  );
}
