/**
 * A page of groups, and the keyboard commands that work in it. A command's key presses the control that has
 * that key as its `aria-keyshortcuts`, so the keyboard and the mouse cannot do different things.
 */

import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { Pager } from "../components/table.tsx";
import type { Paging } from "../hooks/use-pages.ts";

const GROUP = ".group";
const ROW = "tbody > tr";

interface Props {
  label: string;
  /** What each key does, for the legend. */
  keys: Record<string, string>;
  /** After one of these keys, the focus moves to the next group. */
  advancingKeys: string[];
  paging: Paging;
  /** The `GroupCard`s. */
  children: ComponentChildren;
}

export function ReviewList({ label, keys, advancingKeys, paging, children }: Props) {
  const list = useRef<HTMLUListElement>(null);
  const groups = () => [...(list.current?.querySelectorAll<HTMLElement>(GROUP) ?? [])];

  // After a page is turned, the focus goes to the group at this position, as soon as that page has loaded.
  const arrival = useRef<{ page: number; position: number } | undefined>(undefined);
  useLayoutEffect(() => {
    const group = arrival.current?.page === paging.page && groups().at(arrival.current.position);
    if (!group) return;
    arrival.current = undefined;
    focusGroup(group);
  });
  function turnPage(step: 1 | -1, position = 0) {
    const turn = step === 1 ? paging.next : paging.previous;
    if (turn) arrival.current = { page: paging.page + step, position };
    turn?.();
  }
  function moveFrom(group: HTMLElement, step: 1 | -1) {
    const neighbour = groups()[groups().indexOf(group) + step];
    if (neighbour) focusGroup(neighbour);
    else turnPage(step, step === 1 ? 0 : -1);
  }

  /** Returns false if the key does nothing here. */
  function handle(key: string, target: HTMLElement): boolean {
    const group = target.closest<HTMLElement>(GROUP);
    if (key === "J" || key === "K") {
      if (group) moveFrom(group, key === "J" ? 1 : -1);
      else focusGroup(groups().find((one) => one.getBoundingClientRect().bottom > 0));
      return true;
    }
    if (!group) return false;
    const row = target.closest<HTMLElement>(ROW);
    if (key === "ARROWDOWN" || key === "ARROWUP") {
      const step = key === "ARROWDOWN" ? 1 : -1;
      const rows = [...group.querySelectorAll<HTMLElement>(ROW)];
      const position = (row ? rows.indexOf(row) : -1) + step;
      const showMore = position === rows.length && group.querySelector<HTMLElement>(".more > button");
      if (showMore) showMore.click();
      else if (rows[position]) rows[position].focus();
      else moveFrom(group, step);
      return true;
    }
    const selector = `[aria-keyshortcuts="${CSS.escape(key)}"]:not([aria-disabled="true"])`;
    const control =
      row?.querySelector<HTMLElement>(selector) ?? group.querySelector<HTMLElement>(`header ${selector}`);
    if (!control) return false;
    control.click();
    if (advancingKeys.includes(key)) moveFrom(group, 1);
    return true;
  }

  const latestHandle = useRef(handle);
  latestHandle.current = handle;
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      const { key, target, ctrlKey, metaKey, altKey, repeat } = event;
      if (ctrlKey || metaKey || altKey || !(target instanceof HTMLElement)) return;
      if (target.closest('dialog, select, textarea, input:not([type="radio"], [type="checkbox"])')) return;
      // A key that is held down may move through the groups, but must not decide on them.
      if (repeat && !/^(j|k|arrow.*)$/i.test(key)) return;
      if (latestHandle.current(key.toUpperCase(), target)) event.preventDefault();
    }
    document.addEventListener("keydown", onKeyDown);
    return () => document.removeEventListener("keydown", onKeyDown);
  }, []);

  return (
    <>
      <ul class="group-list" aria-label={label} ref={list}>
        {children}
      </ul>
      <Pager
        label={label}
        page={paging.page}
        pageCount={paging.pageCount}
        previous={paging.previous && (() => turnPage(-1))}
        next={paging.next && (() => turnPage(1))}
      />
      <KeyLegend keys={{ "J K": "Next, previous group", "↓ ↑": "Row", ...keys }} />
    </>
  );
}

/** The second row gets the focus, because it is the group's weakest match. */
function focusGroup(group: HTMLElement | undefined): void {
  const [first, second] = group?.querySelectorAll<HTMLElement>(ROW) ?? [];
  (second ?? first)?.focus({ preventScroll: true });
  group?.scrollIntoView({ block: "nearest" });
}

function KeyLegend({ keys }: { keys: Record<string, string> }) {
  return (
    <aside class="keys" aria-label="Keyboard shortcuts">
      {Object.entries(keys).map(([names, meaning]) => (
        <span key={names}>
          {names.split(" ").map((name) => (
            <kbd key={name}>{name}</kbd>
          ))}{" "}
          {meaning}
        </span>
      ))}
    </aside>
  );
}
