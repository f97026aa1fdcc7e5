import type { GroupColumn } from "./columns.ts";
import type { GroupRow } from "./group-card.tsx";

const WORD_BOUNDARY = /([^\p{L}\p{N}\p{M}]+)/u;
const MAX_CHARACTERS = 500;
/** A shorter text is never wrapped. */
const LONG_CHARACTERS = 32;

const marks = {
  similar: { sign: "≈", meaning: "Similar" },
  different: { sign: "≠", meaning: "Different" },
  filled: { sign: "↳", meaning: "Filled from another row" },
};

interface Props {
  column: GroupColumn;
  row: GroupRow;
  /** The row that `row` is compared with. */
  first: GroupRow;
}

/** A cell of a group. If it differs from the first row's, it has a sign and a colour, and its new words are bold. */
export function Cell({ column, row, first }: Props) {
  const { index } = column;
  const fill = row.fills?.[index];
  const text = fill ?? row.cells[index] ?? "";
  const firstText = first.cells[index] ?? "";
  const mark = fill === undefined ? markOf(column, row, text, firstText) : "filled";
  const shown = text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text;
  return (
    <td data-label={column.heading} class={column.isCompared ? undefined : "quiet"}>
      <div class={mark && `mark ${mark}`}>
        {mark && (
          <span role="img" aria-label={marks[mark].meaning} title={marks[mark].meaning}>
            {marks[mark].sign}
          </span>
        )}
        {shown && (
          <span {...(shown.length >= LONG_CHARACTERS && { class: "long", title: shown })}>
            {mark && mark !== "filled" ? <NewWords text={shown} known={firstText} /> : shown}
          </span>
        )}
      </div>
    </td>
  );
}

function markOf(
  { name, isCompared }: GroupColumn,
  { evidence, score }: GroupRow,
  text: string,
  firstText: string,
) {
  if (!isCompared || !text || text === firstText) return undefined;
  // Text matching gives a score, but no evidence for each column.
  if (!evidence) return firstText ? (score === undefined ? "different" : "similar") : undefined;
  const comparison = evidence.find(({ column }) => column === name)?.comparison ?? "blank";
  if (comparison === "blank" || comparison === "same") return undefined;
  return comparison === "different" ? "different" : "similar";
}

function NewWords({ text, known }: { text: string; known: string }) {
  const knownWords = new Set(known.toLowerCase().split(WORD_BOUNDARY));
  // The split keeps the separators, at the odd positions.
  return text
    .split(WORD_BOUNDARY)
    .map((part, at) => (at % 2 === 1 || knownWords.has(part.toLowerCase()) ? part : <b key={at}>{part}</b>));
}

export function MarkLegend() {
  return (
    <p class="mark-legend">
      {Object.entries(marks).map(([name, { sign, meaning }]) => (
        <span key={name} class={`mark ${name}`}>
          <span aria-hidden="true">{sign}</span>
          {meaning}
        </span>
      ))}
    </p>
  );
}
