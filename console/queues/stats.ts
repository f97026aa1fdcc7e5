/** A queue's counts, which both the list of queues and the view of one queue show. */

import type { Output } from "../../shared/client/index.ts";
import { formatDuration, formatNumber } from "../text/format.ts";

type Stats = Omit<Output<"listQueues">["items"][number], "key">;

/** Counting reads every open job, so the counts refresh less often than a list of jobs does. */
export const STATS_POLL_MS = 10_000;

const countOf = (name: "ready" | "delayed" | "started" | "lapsed" | "failed") => (stats: Stats) =>
  formatNumber(stats[name]) + (stats.partial ? "+" : "");

export const statsColumns = {
  Ready: countOf("ready"),
  Delayed: countOf("delayed"),
  Started: countOf("started"),
  "Lease expired": countOf("lapsed"),
  Failed: countOf("failed"),
  "Longest wait": ({ ready, oldestReadySeconds }: Stats) =>
    ready > 0 ? formatDuration(oldestReadySeconds) : "—",
};

export const figuresOf = (stats: Stats) =>
  Object.fromEntries(Object.entries(statsColumns).map(([heading, format]) => [heading, format(stats)]));
