import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import type { Pages, Paging } from "../hooks/use-pages.ts";
import { formatNumber } from "../text/format.ts";
import { Button } from "./button.tsx";
import { Loaded } from "./states.tsx";

export type Column<Row> = [heading: string, cell: (row: Row) => ComponentChildren];

interface TableProps<Row> {
  label: string;
  idOf(row: Row): string;
  /** Maps each column heading to a function that renders its cell. Headings from users' data need a list, because they can repeat. */
  columns: Record<string, Column<Row>[1]> | Column<Row>[];
  actions?: false | ((row: Row) => ComponentChildren);
}

/** On a narrow screen, the CSS shows each row as a list, and labels each cell with its `data-label`. */
export function Table<Row>({ label, rows, idOf, columns, actions }: TableProps<Row> & { rows: Row[] }) {
  const entries = Array.isArray(columns) ? columns : Object.entries(columns);
  return (
    <table class="records" aria-label={label}>
      <thead>
        <tr>
          {entries.map(([heading], index) => (
            <th key={index}>{heading}</th>
          ))}
          {actions && <th aria-label="Actions" />}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={idOf(row)}>
            {entries.map(([heading, cell], index) => (
              <td key={index} data-label={heading}>
                <div>{cell(row)}</div>
              </td>
            ))}
            {actions && (
              <td class="actions">
                <div class="row">{actions(row)}</div>
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function PagedTable<Row>({
  pages,
  empty,
  ...tableProps
}: TableProps<Row> & { pages: Pages<Row>; empty: ComponentChildren }) {
  return (
    <>
      <Loaded load={pages}>
        {({ items }) => (items.length > 0 ? <Table {...tableProps} rows={items} /> : empty)}
      </Loaded>
      <Pager {...pages} label={tableProps.label} />
    </>
  );
}

export function Pager({ label, page, pageCount, previous, next }: Paging & { label: string }) {
  // Once shown, the pager stays visible, because one of its buttons may have the focus while a page loads.
  const wasNeeded = useRef(false);
  wasNeeded.current ||= Boolean(previous ?? next);
  if (!wasNeeded.current) return null;
  return (
    <nav class="row end" aria-label={`${label}: pages`}>
      <span class="quiet" aria-live="polite">
        Page {formatNumber(page)}
        {pageCount !== undefined && ` of ${formatNumber(pageCount)}`}
      </span>
      <Button isDisabled={!previous} onClick={previous}>
        Previous
      </Button>
      <Button isDisabled={!next} onClick={next}>
        Next
      </Button>
    </nav>
  );
}
