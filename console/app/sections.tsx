import type { ComponentType } from "preact";
import { CollectionPage } from "../collections/collection-page.tsx";
import { CollectionsPage } from "../collections/collections-page.tsx";
import { NotFound, Page } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { DedupePage } from "../dedupe/dedupe-page.tsx";
import type { HashRoute } from "../hooks/use-hash-route.ts";
import { KeysPage } from "../keys/keys-page.tsx";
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
    requiredKey: "a key that is not limited to collections",
    isAllowed: ({ canAccessAllCollections }) => canAccessAllCollections,
    Body: ({ path: [id], query }) =>
      id ? <WorkflowPage automationId={id} query={query} /> : <WorkflowsPage query={query} />,
  },
  keys: {
    title: "Keys",
    requiredKey: "an admin key that is not limited to collections",
    isAllowed: ({ canManageKeys }) => canManageKeys,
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
