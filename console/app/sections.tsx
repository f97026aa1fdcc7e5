import type { ComponentType } from "preact";
import { CollectionPage } from "../collections/collection-page.tsx";
import { CollectionsPage } from "../collections/collections-page.tsx";
import { NotFound, Page } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { ConnectionsPage } from "../connections/connections-page.tsx";
import { DedupePage } from "../dedupe/dedupe-page.tsx";
import type { HashRoute } from "../hooks/use-hash-route.ts";
import { KeysPage } from "../keys/keys-page.tsx";
import { SecretsPage } from "../secrets/secrets-page.tsx";
import { WorkflowPage } from "../workflows/workflow-page.tsx";
import { WorkflowsPage } from "../workflows/workflows-page.tsx";
import { type KeyAccess, useSession } from "./session.ts";

interface ConsoleSection {
  title: string;
  /** Completes the sentence "You need ...", which is shown if the key is not allowed. */
  requiredKey: string;
  isAllowed(access: KeyAccess): boolean;
  Body: ComponentType<HashRoute>;
}

const needsAllCollections = {
  requiredKey: "a key that is not limited to collections",
  isAllowed: ({ canAccessAllCollections }: KeyAccess) => canAccessAllCollections,
};

/** The top-level sections of the console, by the first segment of their path. */
export const sections: Record<string, ConsoleSection> = {
  collections: {
    title: "Collections",
    requiredKey: "any key",
    isAllowed: () => true,
    Body: ({ path: [id, ...path], query }) =>
      id ? <CollectionPage collectionId={id} path={path} query={query} /> : <CollectionsPage />,
  },
  dedupe: {
    title: "Clean a file",
    requiredKey: "a key with the write role",
    isAllowed: ({ canWrite }) => canWrite,
    Body: DedupePage,
  },
  workflows: {
    title: "Workflows",
    ...needsAllCollections,
    Body: ({ path: [id, tab], query }) =>
      id ? <WorkflowPage automationId={id} tab={tab} query={query} /> : <WorkflowsPage query={query} />,
  },
  connections: { title: "Connections", ...needsAllCollections, Body: ConnectionsPage },
  secrets: { title: "Secrets", ...needsAllCollections, Body: SecretsPage },
  keys: {
    title: "Keys",
    requiredKey: "an admin key that is not limited to collections",
    isAllowed: ({ isAdmin }) => isAdmin,
    Body: KeysPage,
  },
};

export function SectionView({ section, ...route }: HashRoute & { section: string }) {
  const session = useSession();
  const found = Object.hasOwn(sections, section) ? sections[section] : undefined;
  if (!found) return <NotFound />;
  if (found.isAllowed(session)) return <found.Body {...route} />;
  return (
    <Page title={found.title}>
      <EmptyState title="Your key cannot access this page">You need {found.requiredKey}.</EmptyState>
    </Page>
  );
}
