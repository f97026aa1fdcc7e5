import type { ComponentChildren } from "preact";
import { toSentenceCase } from "../text/format.ts";

const statusesByTone: Record<string, string[]> = {
  good: ["completed", "complete", "delivered", "on"],
  bad: ["failed", "timeout"],
  busy: ["started", "running"],
  warn: ["suppressed"],
};

/** Returns the CSS class that gives a status its colour, or "" for the neutral colour. */
export const toneOf = (status: string) =>
  Object.keys(statusesByTone).find((tone) => statusesByTone[tone]?.includes(status.toLowerCase())) ?? "";

export function Status({ status }: { status: string }) {
  return <span class={`badge ${toneOf(status)}`}>{toSentenceCase(status)}</span>;
}

const timeFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

const clockFormat = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });
const dateFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

/** With `isShort`, it shows only the time if it is today, and otherwise only the date. */
export function Time({ at, isShort }: { at?: string | null; isShort?: boolean }) {
  if (!at) return <span class="quiet">—</span>;
  const date = new Date(at);
  const shortFormat = date.toDateString() === new Date().toDateString() ? clockFormat : dateFormat;
  return (
    <time dateTime={at} title={at}>
      {(isShort ? shortFormat : timeFormat).format(date)}
    </time>
  );
}

export function Figures({ figures }: { figures: Record<string, ComponentChildren> }) {
  return (
    <dl class="figures">
      {Object.entries(figures).map(([term, figure]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{figure}</dd>
        </div>
      ))}
    </dl>
  );
}
