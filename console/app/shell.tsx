import { Button } from "../components/button.tsx";
import { Masthead } from "../components/masthead.tsx";
import { Tabs } from "../components/tabs.tsx";
import { useHashRoute } from "../hooks/use-hash-route.ts";
import { SectionView, sections } from "./sections.tsx";
import { useSession } from "./session.ts";

export function Shell() {
  const session = useSession();
  const route = useHashRoute();
  const [current = "collections"] = route.path;
  const restrictions = [
    !session.canWrite && "Read-only",
    !session.canAccessAllCollections && "Some collections",
  ];
  const allowedSections = Object.entries(sections).filter(([, { isAllowed }]) => isAllowed(session));
  return (
    <>
      <Masthead home="#/">
        <Tabs
          label="Sections"
          tabs={allowedSections.map(([name, { title }]) => ({
            title,
            href: `#/${name}`,
            isCurrent: name === current,
          }))}
        />
        <div class="row account">
          {restrictions.some(Boolean) && (
            <span class="badge">{restrictions.filter(Boolean).join(" · ")}</span>
          )}
          <a href="/docs">API reference</a>
          <Button onClick={session.signOut}>Sign out</Button>
        </div>
      </Masthead>
      <main key={route.path.join("/")}>
        <SectionView section={current} path={route.path.slice(1)} query={route.query} />
      </main>
    </>
  );
}
