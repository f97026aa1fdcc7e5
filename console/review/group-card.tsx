import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Evidence } from "../../shared/client/index.ts";
import { Button } from "../components/button.tsx";
import { ErrorMessage } from "../components/states.tsx";
import { formatCount, formatNumber } from "../text/format.ts";
import { Cell } from "./cell.tsx";
import { type GroupColumn, inDisplayOrder } from "./columns.ts";
import { evidenceInWords, formatScore } from "./evidence.ts";

export const FIRST_ROWS = 6;
const MORE_ROWS = 50;

export interface GroupRow {
  /** Completes a phrase such as "Keep row 7". */
  name: string;
  heading: ComponentChildren;
  cells: string[];
  /** How the row compares with the group's first row, if that is known. */
  score?: number;
  evidence?: Evidence[];
  /** The row is too unlike the first row to match it, and joined the group through other rows. */
  isIndirect?: boolean;
  isKept: boolean;
  /** The row is no longer part of the group. */
  isSeparate?: boolean;
  /** For the kept row: the values that will fill its blanks, by column. */
  fills?: (string | undefined)[];
  /** Absent if the row cannot be chosen. */
  onKeep?(): void;
  action?: ComponentChildren;
}

interface Props {
  label: string;
  status: { text: string; tone: "good" | "warn" | "busy" | "" };
  columns: GroupColumn[];
  /** The heading of the column that identifies the rows. */
  rowHeading: string;
  rowCount: number;
  /** The number of lines in the table. It is lower than `rowCount` if identical rows share a line. */
  lineCount?: number;
  /** Is called only for the rows that are shown. The weakest match comes second. */
  rowAt(position: number): GroupRow;
  /** The kept row is always shown. */
  keptPosition?: number;
  actions: ComponentChildren;
  /** Controls for the foot of the card. */
  options?: ComponentChildren[];
  error?: Error;
}

/** Shows rows that may be duplicates as a small table, in which each row is compared with the first. */
export function GroupCard({
  label,
  status,
  columns,
  rowHeading,
  rowCount,
  rowAt,
  keptPosition = 0,
  actions,
  lineCount = rowCount,
  options = [],
  error,
}: Props) {
  const id = useId();
  const [limit, setLimit] = useState(FIRST_ROWS);
  const [focused, setFocused] = useState(1);
  const positions = [...Array(Math.min(limit, lineCount)).keys()];
  if (keptPosition >= limit) positions.push(keptPosition);
  const rows = new Map(positions.map((position) => [position, rowAt(position)]));
  const first = rows.get(0) as GroupRow;
  const explained = rows.get(focused) ?? rows.get(1);
  const hiddenCount = lineCount - rows.size;
  const ordered = inDisplayOrder(
    columns,
    [...rows.values()].flatMap(({ evidence }) => evidence ?? []),
  );

  // A button that has done its job disappears, and would take the keyboard's place in the list with it.
  const card = useRef<HTMLLIElement>(null);
  const hadFocus = card.current?.contains(document.activeElement);
  useLayoutEffect(() => {
    if (hadFocus && document.activeElement === document.body)
      card.current
        ?.querySelector<HTMLElement>(`[data-position="${focused}"]`)
        ?.focus({ preventScroll: true });
  });

  return (
    <li class="group" aria-label={label} ref={card}>
      <header>
        <span class={`badge ${status.tone}`} role="status">
          {status.text}
        </span>
        <p id={id}>
          {rowCount > 2 && <span class="quiet">{formatCount(rowCount, "row")} · </span>}
          {explained?.evidence?.length ? (
            <>
              {rowCount > 2 && (
                <span class="quiet">
                  {explained.name} against {first.name}:{" "}
                </span>
              )}
              {evidenceInWords(
                explained.evidence,
                columns.map(({ name }) => name),
              )}
              {rowCount > 2 && explained.isIndirect && (
                <span class="quiet"> · joined through other rows</span>
              )}
            </>
          ) : null}
        </p>
        <div class="row">{actions}</div>
      </header>
      <div class="group-rows">
        <table aria-describedby={id}>
          <thead>
            <tr>
              <th>Keep</th>
              <th>{rowHeading}</th>
              {ordered.map(({ name, heading, width }) => (
                <th key={name} title={name} style={{ width: `${width}%` }}>
                  {heading}
                </th>
              ))}
              <th>Match</th>
            </tr>
          </thead>
          <tbody>
            {[...rows].map(([position, row]) => (
              <tr
                key={position}
                class={row.isSeparate ? "separate" : undefined}
                data-position={position}
                tabIndex={-1}
                onFocusIn={() => setFocused(Math.max(1, position))}
              >
                <td>
                  <label class="keep">
                    <input
                      type="radio"
                      name={id}
                      aria-label={`Keep ${row.name}`}
                      aria-keyshortcuts="P"
                      checked={row.isKept}
                      disabled={!row.onKeep}
                      onChange={row.onKeep}
                    />
                  </label>
                </td>
                <th scope="row" data-heading={rowHeading.toLowerCase()}>
                  {row.heading}
                </th>
                {ordered.map((column) => (
                  <Cell key={column.name} column={column} row={row} first={first} />
                ))}
                <td>
                  <div class="verdict">
                    {row.isSeparate ? (
                      <span class="badge">Separate</span>
                    ) : (
                      row.score !== undefined && formatScore(row.score)
                    )}
                    {row.action}
                  </div>
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {(hiddenCount > 0 || options.length > 0) && (
        <footer>
          {hiddenCount > 0 && (
            <span class="more">
              <Button onClick={() => setLimit(limit + MORE_ROWS)}>
                Show {hiddenCount > MORE_ROWS && `${MORE_ROWS} of `}
                {formatNumber(hiddenCount)} more
              </Button>
            </span>
          )}
          {options}
        </footer>
      )}
      <ErrorMessage error={error} />
    </li>
  );
}
