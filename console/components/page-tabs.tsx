import { useSession } from "../app/session.ts";
import { toSentenceCase } from "../text/format.ts";
import { Tabs } from "./tabs.tsx";

interface Props {
  label: string;
  names: string[];
  current: string;
  hrefOf(name: string): string;
}

/** The tabs of a collection or a workflow. A key that cannot write gets no link to the settings. */
export function PageTabs({ label, names, current, hrefOf }: Props) {
  const { canWrite } = useSession();
  const tabs = names
    .filter((name) => canWrite || name !== "settings")
    .map((name) => ({ title: toSentenceCase(name), href: hrefOf(name), isCurrent: name === current }));
  return <Tabs label={label} tabs={tabs} />;
}
