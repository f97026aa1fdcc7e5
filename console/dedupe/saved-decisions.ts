/** Keeps a file's decisions in the browser's storage. They are row numbers, and hold none of the file's cells. */

import { useEffect, useRef, useState } from "preact/hooks";
import { DAY } from "../../shared/util/time.ts";
import type { MatchSettings } from "./choices.ts";
import { type Decision, isChanged } from "./decisions.ts";

const PREFIX = "shoal.review.";
/** An upload has expired by then. */
const KEEP_MS = 7 * DAY;

interface SavedReview {
  filename: string;
  /** The page on which the last decision was made. */
  href: string;
  savedAt: string;
  decisions: Decision[];
}

/** The reading options are part of the name, because another sheet or header row numbers the rows differently. */
const storageNameOf = ({ source: { columns, ...readSettings } }: MatchSettings) =>
  PREFIX + JSON.stringify(readSettings);

const readReview = (name: string): SavedReview | null => JSON.parse(localStorage.getItem(name) ?? "null");

/** Returns the newest first, and removes those that have expired. */
export function listSavedReviews(): SavedReview[] {
  const reviews: SavedReview[] = [];
  for (const name of Object.keys(localStorage).filter((name) => name.startsWith(PREFIX))) {
    const review = readReview(name);
    if (review && Date.now() - Date.parse(review.savedAt) < KEEP_MS) reviews.push(review);
    else localStorage.removeItem(name);
  }
  return reviews.sort((a, b) => b.savedAt.localeCompare(a.savedAt));
}

export function useSavedDecisions(settings: MatchSettings, filename: string) {
  const name = storageNameOf(settings);
  const [decisions, setDecisions] = useState(() => readReview(name)?.decisions ?? []);
  const [error, setError] = useState<Error | undefined>(undefined);
  const latest = useRef(decisions);
  function replace(next: Decision[]) {
    latest.current = next;
    setDecisions(next);
  }

  // Without this, two tabs with the same file would overwrite each other's decisions.
  useEffect(() => {
    const onStorage = ({ key }: StorageEvent) => key === name && replace(readReview(name)?.decisions ?? []);
    addEventListener("storage", onStorage);
    return () => removeEventListener("storage", onStorage);
  }, [name]);

  /** Replaces the earlier decision about the same rows. */
  function decide(decision: Decision) {
    const rows = new Set<number | undefined>(decision.rows);
    const next = latest.current.filter((earlier) => !rows.has(earlier.rows[0]));
    if (isChanged(decision)) next.push(decision);
    replace(next);
    try {
      const review: SavedReview = {
        filename,
        href: location.hash,
        savedAt: new Date().toISOString(),
        decisions: next,
      };
      if (next.length > 0) localStorage.setItem(name, JSON.stringify(review));
      else localStorage.removeItem(name);
      setError(undefined);
    } catch {
      setError(
        new Error(
          "The browser's storage is full, so a reload would lose your latest decisions. Download your work first",
        ),
      );
    }
  }
  return { decisions, decide, error };
}
