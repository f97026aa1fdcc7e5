import { useMemo, useState } from "preact/hooks";
import { recordThreshold } from "../../shared/match/options.ts";
import { textOfCell } from "../../shared/util/saved-cell.ts";
import { Button } from "../components/button.tsx";
import { Toggle } from "../components/fields.tsx";
import type { GroupColumn } from "../review/columns.ts";
import { CONFIDENT_SCORE, likelihoodOf } from "../review/evidence.ts";
import { FIRST_ROWS, GroupCard, type GroupRow } from "../review/group-card.tsx";
import { formatNumber } from "../text/format.ts";
import { mergeOf } from "./cleaned-file.ts";
import {
  type Decision,
  hasNoDuplicates,
  isChanged,
  isReviewed,
  putBack,
  remainingRows,
  split,
  splitAll,
  undecided,
} from "./decisions.ts";
import type { MatchedFile } from "./matched-file.ts";

/** Returns undefined if the matcher did not compare the two rows, because only a decision put them together. */
function scoreIn(
  { firstRows, scores }: MatchedFile,
  { rows: [first] }: Decision,
  row: number,
): number | undefined {
  return row !== first && firstRows[row] === first ? scores[row] : undefined;
}

export function lowestScoreOf(file: MatchedFile, group: Decision): number {
  return group.rows.slice(1).reduce((lowest, row) => Math.min(lowest, scoreIn(file, group, row) ?? 0), 1);
}

export const isDoubtful = (file: MatchedFile, group: Decision) =>
  lowestScoreOf(file, group) < CONFIDENT_SCORE;

interface Props {
  file: MatchedFile;
  columns: GroupColumn[];
  group: Decision;
  /** Absent if the groups cannot be changed. */
  decide?(decision: Decision): void;
}

/** A card is drawn again only if its group has changed, so that a key press stays quick on a page of wide tables. */
export function FileGroup(props: Props) {
  return useMemo(() => <Card {...props} />, [props.columns, JSON.stringify(props.group)]);
}

function Card({ file, columns, group, decide }: Props) {
  const { rows, splitOff, splitOffAreSame, keep } = group;
  const first = rows[0] as number;
  const [listsCopies, setListsCopies] = useState(rows.length <= FIRST_ROWS);
  const remaining = remainingRows(group);
  const { kept, donors } = mergeOf(file, remaining, keep);
  const partOfRow = new Map(splitOff.flatMap((part, at) => part.map((row) => [row, at])));
  const textsOf = (row: number) => file.savedCellsOf(row).map((cell) => textOfCell(cell).trim());

  // A line of the table is one row or, in a large group, all the rows that are identical in the compared columns.
  const lineOf = (row: number) =>
    listsCopies
      ? row
      : JSON.stringify([partOfRow.get(row), textsOf(row).filter((_, at) => columns[at]?.isCompared)]);
  const rankOf = (row: number) => (row === first ? -1 : (scoreIn(file, group, row) ?? 0));
  const lines = [
    ...Map.groupBy(
      rows.toSorted((a, b) => rankOf(a) - rankOf(b)),
      lineOf,
    ).values(),
  ];

  function rowAt(position: number): GroupRow {
    const copies = lines[position] as number[];
    const row = copies.includes(kept) ? kept : (copies[0] as number);
    const name = `row ${formatNumber(row + 1)}`;
    const score = position === 0 ? undefined : scoreIn(file, group, row);
    const isSeparate = partOfRow.has(row);
    return {
      name,
      heading: (
        <>
          {formatNumber(row + 1)}{" "}
          {copies.length > 1 && <span class="badge">×{formatNumber(copies.length)}</span>}
        </>
      ),
      cells: textsOf(row),
      score,
      evidence: score === undefined ? undefined : file.evidenceOf(row),
      isIndirect:
        score !== undefined && score < (file.settings.config.similarity_threshold ?? recordThreshold),
      isKept: row === kept,
      isSeparate,
      fills:
        row === kept
          ? donors.map((donor, column) => (donor === kept ? undefined : textsOf(donor)[column]))
          : undefined,
      onKeep: decide && !isSeparate ? () => decide({ ...group, keep: row }) : undefined,
      action: decide && (isSeparate || remaining.length > copies.length) && (
        <Button
          shortcut="S"
          screenReaderText={name}
          onClick={() => decide((isSeparate ? putBack : split)(group, copies))}
        >
          {isSeparate ? "Put back" : "Split off"}
        </Button>
      ),
    };
  }

  const label = `the group of row ${formatNumber(first + 1)}`;
  const actions = decide && (
    <>
      {isChanged(group) && (
        <Button
          shortcut="U"
          screenReaderText={`the changes to ${label}`}
          onClick={() => decide(undecided(rows))}
        >
          Undo
        </Button>
      )}
      {!isReviewed(group) && (
        <>
          <Button shortcut="X" screenReaderText={`in ${label}`} onClick={() => decide(splitAll(group))}>
            Not duplicates
          </Button>
          <Button
            kind="accent"
            shortcut="C"
            screenReaderText={label}
            onClick={() => decide({ ...group, isConfirmed: true })}
          >
            Confirm
          </Button>
        </>
      )}
    </>
  );
  return (
    <GroupCard
      label={`Group of row ${formatNumber(first + 1)}`}
      status={statusOf(file, group)}
      columns={columns}
      rowHeading="Row"
      rowCount={rows.length}
      lineCount={lines.length}
      rowAt={rowAt}
      keptPosition={lines.findIndex((copies) => copies.includes(kept))}
      actions={actions}
      options={[
        rows.length > FIRST_ROWS && (listsCopies || lines.length < rows.length) && (
          <Toggle
            key="copies"
            label="List identical rows one by one"
            isOn={listsCopies}
            onChange={setListsCopies}
          />
        ),
        decide && splitOff.length > 1 && (
          <Toggle
            key="same"
            label="The separate rows are duplicates of each other"
            isOn={splitOffAreSame === true}
            onChange={(isOn) => decide({ ...group, splitOffAreSame: isOn })}
          />
        ),
      ].filter(Boolean)}
    />
  );
}

function statusOf(file: MatchedFile, group: Decision) {
  if (hasNoDuplicates(group)) return { text: "Not duplicates", tone: "" } as const;
  if (group.isConfirmed) return { text: "✓ Confirmed", tone: "good" } as const;
  return likelihoodOf(lowestScoreOf(file, group));
}
