import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { SelectField, TextField } from "../components/fields.tsx";
import { EmptyState, ErrorMessage } from "../components/states.tsx";
import { Figures } from "../components/values.tsx";
import { useDebounced } from "../hooks/use-debounced.ts";
import { MarkLegend } from "../review/cell.tsx";
import { type GroupColumn, layOutColumns } from "../review/columns.ts";
import { ReviewList } from "../review/review-list.tsx";
import { formatNumber } from "../text/format.ts";
import { textsOf } from "./cleaned-file.ts";
import { applyDecisions, type Decision, isReviewed, partsOf } from "./decisions.ts";
import { DownloadButton, ServerDownloadButton } from "./download-button.tsx";
import { FileGroup, isDoubtful, lowestScoreOf } from "./file-group.tsx";
import type { MatchedFile } from "./matched-file.ts";
import { useSavedDecisions } from "./saved-decisions.ts";

const GROUPS_PER_PAGE = 20;
const SAMPLED_ROWS = 5;
const SEARCH_DELAY_MS = 250;
const keys = { C: "Confirm", X: "Not duplicates", S: "Split off", P: "Pick to keep", U: "Undo" };
const filters = { all: "All groups", open: "Not reviewed", reviewed: "Reviewed", largest: "Largest first" };

interface Props {
  file: MatchedFile;
  filename: string;
  /** The settings have changed since the file was matched, so it must not be downloaded. */
  isStale?: boolean;
  /** What to try if there are no groups. */
  advice: string;
  /** Comes between the figures and the groups. */
  children: ComponentChildren;
}

export function FileReview({ file, filename, isStale, advice, children }: Props) {
  const saved = useSavedDecisions(file.settings, filename);
  const { isPartial } = file;
  const groups = useMemo(
    () => applyDecisions(file.groups, isPartial ? [] : saved.decisions),
    [file, saved.decisions],
  );
  const removedCount = groups.reduce((count, group) => count + group.rows.length - partsOf(group).length, 0);
  const open = groups.filter((group) => !isReviewed(group));
  return (
    <>
      <Figures
        figures={{
          Rows: formatNumber(file.job.rows ?? 0),
          Groups: formatNumber(groups.length) + (isPartial ? "+" : ""),
          ...(!isPartial && {
            Doubtful: formatNumber(open.filter((group) => isDoubtful(file, group)).length),
            Reviewed: formatNumber(groups.length - open.length),
            "Rows kept": formatNumber(file.rowCount - removedCount),
          }),
        }}
      />
      {isPartial && (
        <p class="note">
          This file is too large to review in a browser. Only the groups among its first{" "}
          {formatNumber(file.rowCount)} rows are shown, and they cannot be changed. The downloads cover the
          whole file.
        </p>
      )}
      {children}
      <ErrorMessage error={saved.error} />
      <GroupList file={file} groups={groups} advice={advice} decide={isPartial ? undefined : saved.decide}>
        {isPartial ? (
          <ServerDownloadButton file={file} isDisabled={isStale} />
        ) : (
          <DownloadButton
            file={file}
            filename={filename}
            groups={groups}
            decisions={saved.decisions}
            isDisabled={isStale}
          />
        )}
      </GroupList>
    </>
  );
}

interface ListProps extends Pick<Props, "file" | "advice" | "children"> {
  groups: Decision[];
  decide?(decision: Decision): void;
}

function GroupList({ file, groups, advice, decide, children }: ListProps) {
  const [filter, setFilter] = useState("all");
  const [typed, setTyped] = useState("");
  const search = useDebounced(typed.trim().toLowerCase(), SEARCH_DELAY_MS);
  // A decision does not change this list, so the groups never move under the pointer. The exception is undoing one
  // that was made with other settings, because its rows then go to the groups that these settings give.
  const sumOfFirstRows = groups.reduce((sum, { rows: [first = 0] }) => sum + first, 0);
  const listed = useMemo(
    () => selectGroups(file, groups, filter, search),
    [file, filter, search, groups.length, sumOfFirstRows],
  );
  const view = `${filter} ${search}`;
  const [position, setPosition] = useState({ view, page: 1 });
  const pageCount = Math.ceil(listed.length / GROUPS_PER_PAGE);
  const page = position.view === view ? Math.max(1, Math.min(position.page, pageCount)) : 1;
  const turnTo = (next: number) =>
    next >= 1 && next <= pageCount ? () => setPosition({ view, page: next }) : undefined;
  const onPage = listed
    .slice((page - 1) * GROUPS_PER_PAGE, page * GROUPS_PER_PAGE)
    .flatMap(({ rows }) => groups.find((group) => group.rows[0] === rows[0]) ?? []);
  const columns = useMemo(() => columnsOf(file, onPage), [listed, page]);
  return (
    <section class="stack" aria-label="Review">
      <div class="toolbar review-tools">
        <div class="filters">
          <SelectField label="Show" name="filter" options={filters} onChange={setFilter} />
          <TextField
            label="Find"
            name="search"
            type="search"
            placeholder="Find a value"
            onChange={setTyped}
          />
        </div>
        <MarkLegend />
        {children}
      </div>
      {groups.length === 0 && <EmptyState title="No duplicates were found">{advice}</EmptyState>}
      {groups.length > 0 && listed.length === 0 && <EmptyState title="No groups match these filters" />}
      {listed.length > 0 && (
        <ReviewList
          label="Groups"
          keys={decide ? keys : {}}
          advancingKeys={["C", "X"]}
          paging={{ page, pageCount, previous: turnTo(page - 1), next: turnTo(page + 1) }}
        >
          {onPage.map((group) => (
            <FileGroup key={group.rows[0]} file={file} columns={columns} group={group} decide={decide} />
          ))}
        </ReviewList>
      )}
    </section>
  );
}

/** The doubtful groups come first, unless the filter gives another order. */
function selectGroups(file: MatchedFile, groups: Decision[], filter: string, search: string): Decision[] {
  const hasText = (row: number) => textsOf(file, row).some((text) => text?.toLowerCase().includes(search));
  return groups
    .filter((group) => filter !== (isReviewed(group) ? "open" : "reviewed"))
    .filter(({ rows }) => !search || rows.some(hasText))
    .map((group) => ({ group, rank: filter === "largest" ? -group.rows.length : lowestScoreOf(file, group) }))
    .sort((a, b) => a.rank - b.rank || (a.group.rows[0] as number) - (b.group.rows[0] as number))
    .map(({ group }) => group);
}

function columnsOf(file: MatchedFile, groups: Decision[]): GroupColumn[] {
  const { columns, fields, settings } = file;
  const chosen = settings.source.columns ?? [];
  const sample = groups.flatMap(({ rows }) => rows.slice(0, SAMPLED_ROWS).map((row) => textsOf(file, row)));
  return layOutColumns(columns, sample, (name, index) =>
    fields
      ? fields.some(({ column, used }) => used && column === name)
      : chosen.length === 0 || chosen.includes(name) || chosen.includes(String(index + 1)),
  );
}
