import { useEffect, useState } from "preact/hooks";
import { Page, Section } from "../components/page.tsx";
import { Loaded } from "../components/states.tsx";
import { useDebounced } from "../hooks/use-debounced.ts";
import { currentHrefWith, hrefOf } from "../hooks/use-hash-route.ts";
import { matchSettingsFrom } from "./choices.ts";
import { Groups } from "./groups.tsx";
import { Histogram } from "./histogram.tsx";
import { Notes } from "./preview.tsx";
import { loadScores, MIN_SCORE } from "./scores.ts";
import { useMatchJob } from "./use-job.tsx";

/** The starting threshold, in hundredths. It favours missed matches over wrong ones. */
const DEFAULT_THRESHOLD = 85;
const DEBOUNCE_MS = 400;

export function ReviewStep({ uploadId, query }: { uploadId: string; query: URLSearchParams }) {
  const settings = matchSettingsFrom(uploadId, query);
  const scores = useMatchJob("Comparing", settings, loadScores);
  const requested = Math.round(Number(query.get("threshold")) * 100);
  const [threshold, setThreshold] = useState(
    requested >= MIN_SCORE && requested <= 100 ? requested : DEFAULT_THRESHOLD,
  );
  const appliedThreshold = useDebounced(threshold, DEBOUNCE_MS) / 100;
  useEffect(
    () => history.replaceState(null, "", currentHrefWith({ threshold: String(appliedThreshold) })),
    [appliedThreshold],
  );
  return (
    <Page
      title={query.get("name") ?? "Your file"}
      subtitle={settings.source.columns.length > 0 && `Compared by ${settings.source.columns.join(", ")}`}
      back={{ title: "Columns", href: hrefOf(["dedupe", uploadId], query) }}
    >
      <Loaded {...scores}>
        {(loaded) => (
          <>
            <Notes notes={loaded.notes} filename={query.get("name") ?? undefined} />
            <Section
              title="Scores"
              subtitle="How similar each row is to its closest match. A dip is a good place for the threshold."
            >
              <Histogram scores={loaded} threshold={threshold} onChange={setThreshold} />
            </Section>
            <Groups
              settings={{
                ...settings,
                config: { ...settings.config, similarity_threshold: appliedThreshold },
              }}
              isStale={threshold / 100 !== appliedThreshold}
            />
          </>
        )}
      </Loaded>
    </Page>
  );
}
