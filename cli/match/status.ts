import { formatNumber } from "../../shared/util/format-number.ts";

const BAR_WIDTH = 24;
/** How often progress is printed when standard error is not a terminal, so a line cannot be redrawn. */
const LOG_INTERVAL_MS = 2000;

/** Prints progress and messages to standard error, so that standard output holds only the result. */
export interface StatusLine {
  /** Shows a progress line, which the next line replaces. `done` is a fraction from 0 to 1. */
  show(text: string, done?: number): void;
  /** Prints a line that stays, even with `--quiet`. */
  say(text: string): void;
  /** Prints the summary, with the elapsed time. */
  finish(summary: string): void;
  clear(): void;
}

export function createStatusLine(quiet = false, stream = process.stderr): StatusLine {
  let loggedAt = performance.now();
  const clear = () => void (stream.isTTY && stream.write("\r\x1b[K"));
  const say = (text: string) => {
    clear();
    stream.write(`${printable(text)}\n`);
  };
  return {
    clear,
    say,
    show(text, done) {
      if (quiet) return;
      const percent = done === undefined ? "" : ` ${Math.floor(done * 100)}%`;
      if (stream.isTTY) {
        const bar = done === undefined ? "" : ` ${"█".repeat(done * BAR_WIDTH).padEnd(BAR_WIDTH, "░")}`;
        stream.write(`\r\x1b[K${printable(text + bar + percent).slice(0, (stream.columns || 80) - 1)}`);
      } else if (performance.now() - loggedAt > LOG_INTERVAL_MS) {
        loggedAt = performance.now();
        say(text + percent);
      }
    },
    finish(summary) {
      if (!quiet) say(`${summary} (${process.uptime().toFixed(1)} s)`);
    },
  };
}

/**
 * Replaces control characters. Messages quote text from users' files, which must not control the terminal.
 */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

export function formatCount(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatNumber(count)} ${count === 1 ? noun : plural}`;
}
