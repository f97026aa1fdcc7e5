/** Unsaved code is kept in the browser tab, so that it survives a reload or a visit to another page. */

import { useEffect, useState } from "preact/hooks";

export interface Draft {
  code: string;
  /** The version that the edits were made to. */
  version: number;
}

const storageKey = (automationId: string) => `shoal.draft.${automationId}`;

export function readDraft(automationId: string): Draft | undefined {
  const stored = sessionStorage.getItem(storageKey(automationId));
  return stored ? JSON.parse(stored) : undefined;
}

export function useDraft(automationId: string): [Draft | undefined, (draft: Draft | undefined) => void] {
  const [draft, setDraft] = useState(() => readDraft(automationId));
  const hasDraft = draft !== undefined;
  useEffect(() => {
    if (!hasDraft) return;
    const askFirst = (event: Event) => event.preventDefault();
    addEventListener("beforeunload", askFirst);
    return () => removeEventListener("beforeunload", askFirst);
  }, [hasDraft]);
  function keep(next: Draft | undefined) {
    setDraft(next);
    if (next) sessionStorage.setItem(storageKey(automationId), JSON.stringify(next));
    else sessionStorage.removeItem(storageKey(automationId));
  }
  return [draft, keep];
}
