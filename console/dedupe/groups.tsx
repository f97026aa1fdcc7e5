import { useState } from "preact/hooks";
import { Section } from "../components/page.tsx";
import { EmptyState, Loaded } from "../components/states.tsx";
import { Pager } from "../components/table.tsx";
import { Figures } from "../components/values.tsx";
import { formatCount, formatNumber } from "../text/format.ts";
import type { MatchSettings } from "./choices.ts";
import { Downloads } from "./downloads.tsx";
import { type Group, loadGrouping, MAX_ROWS } from "./grouping.ts";
import { Notes } from "./preview.tsx";
import { useMatchJob } from "./use-job.tsx";

const GROUPS_PER_PAGE = 20;
const ROWS_PER_GROUP = 10;

/**
 * `isStale` means that the slider has moved since these groups were computed. Downloads are then disabled.
 */
export function Groups({ settings, isStale }: { settings: MatchSettings; isStale: boolean }) {
  const grouping = useMatchJob("Grouping", settings, loadGrouping);
  return (
    <div class="groups">
      <Section
        title="Groups"
        subtitle="The first row of each group is kept. The least similar groups come first."
      >
        <Loaded {...grouping}>
          {({ jobId, rows, duplicates, groups, tiedRows, warnings }) => {
            const isPartial = rows > MAX_ROWS;
            const partialMark = isPartial ? "+" : "";
            return (
              <>
                <Figures
                  figures={{
                    Rows: formatNumber(rows),
                    Groups: formatNumber(groups.length) + partialMark,
                    Duplicates: formatNumber(duplicates) + partialMark,
                    ...(!isPartial && { "Rows kept": formatNumber(rows - duplicates) }),
                  }}
                />
                {isPartial && (
                  <p class="note">
                    Only the groups among the first {formatNumber(MAX_ROWS)} rows are shown. The downloads
                    cover the whole file.
                  </p>
                )}
                <Notes notes={warnings} />
                {tiedRows > 0 && (
                  <p class="note">
                    {formatCount(tiedRows, "row")} matched several groups equally well. The closest original
                    text decided.
                  </p>
                )}
                <Downloads settings={settings} groupsJobId={jobId} isDisabled={isStale} />
                <GroupList groups={groups} />
              </>
            );
          }}
        </Loaded>
      </Section>
    </div>
  );
}

function GroupList({ groups }: { groups: Group[] }) {
  const [page, setPage] = useState(1);
  if (groups.length === 0)
    return <EmptyState title="No duplicates at this threshold">Lower it to find looser matches.</EmptyState>;
  return (
    <>
      <ul class="group-list" aria-label="Groups">
        {groups
          .slice((page - 1) * GROUPS_PER_PAGE, page * GROUPS_PER_PAGE)
          .map(({ index, text, duplicates }) => (
            <li key={index}>
              <p class="strong">
                <span>{text}</span>
                <span class="badge good">Kept</span>
              </p>
              {duplicates.slice(0, ROWS_PER_GROUP).map((row) => (
                <p key={row.index}>
                  <span>{row.original_string}</span>
                  <span class="quiet">{row.similarity_to_rep.toFixed(2)}</span>
                </p>
              ))}
              {duplicates.length > ROWS_PER_GROUP && (
                <p class="quiet">
                  and {formatCount(duplicates.length - ROWS_PER_GROUP, "more row")}, at least as similar
                </p>
              )}
            </li>
          ))}
      </ul>
      <Pager
        label="Groups"
        page={page}
        previous={page > 1 ? () => setPage(page - 1) : undefined}
        next={page * GROUPS_PER_PAGE < groups.length ? () => setPage(page + 1) : undefined}
      />
    </>
  );
}
