import { useEffect, useState } from "preact/hooks";
import { Page, Section } from "../components/page.tsx";
import { Loaded } from "../components/states.tsx";
import { useDebounced } from "../hooks/use-debounced.ts";
import { currentHrefWith, hrefOf } from "../hooks/use-hash-route.ts";
import { formatCount } from "../text/format.ts";
import { filenameFrom, isAboutMatches, type MatchSettings, textSettingsFrom } from "./choices.ts";
import { FileReview } from "./file-review.tsx";
import { Histogram } from "./histogram.tsx";
import { loadMatchedFile } from "./matched-file.ts";
import { Notes } from "./preview.tsx";
import { loadScores, MIN_SCORE } from "./scores.ts";
import { useMatchJob } from "./use-match-job.tsx";

/** The starting threshold, in hundredths. It favours missed matches over wrong ones. */
const DEFAULT_THRESHOLD = 85;
const DEBOUNCE_MS = 400;

export function TextReviewStep({ uploadId, query }: { uploadId: string; query: URLSearchParams }) {
  const settings = textSettingsFrom(uploadId, query);
  const filename = filenameFrom(query);
  const { columns = [] } = settings.source;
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
      title={filename}
      subtitle={columns.length > 0 && `Compared by ${columns.join(", ")}`}
      back={{ title: "Columns", href: hrefOf(["dedupe", uploadId, "text"], query) }}
    >
      <Loaded {...scores}>
        {(loaded) => (
          <>
            <Notes notes={loaded.notes} filename={filename} />
            <Section
              title="Scores"
              subtitle="How similar each row is to its closest match. A dip is a good place for the threshold."
            >
              <Histogram scores={loaded} threshold={threshold} onChange={setThreshold} />
            </Section>
            <Groups
              filename={filename}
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

interface GroupsProps {
  filename: string;
  settings: MatchSettings;
  /** The slider has moved since these groups were computed. */
  isStale: boolean;
}

function Groups({ filename, settings, isStale }: GroupsProps) {
  const matching = useMatchJob("Grouping", settings, loadMatchedFile);
  return (
    <div class="groups stack">
      <Loaded {...matching}>
        {(file) => (
          <FileReview
            file={file}
            filename={filename}
            isStale={isStale}
            advice="Lower the threshold to find looser matches."
          >
            <Notes notes={file.job.notes.filter(isAboutMatches)} />
            {file.job.tiedRows ? (
              <p class="note">
                {formatCount(file.job.tiedRows, "row")} matched several groups equally well. The closest
                original text decided.
              </p>
            ) : null}
          </FileReview>
        )}
      </Loaded>
    </div>
  );
}
