import { createPlaceholderTest } from "../match/text/placeholders.ts";
import { formatNumber } from "../util/format-number.ts";
import { showValue } from "../util/validate.ts";
import type { Cell, ReadOptions } from "./table.ts";

const MAX_EXAMPLES = 5;

/** The task's `ignore_values`, and what the user calls that option. */
export interface IgnoredValues {
  values: readonly string[];
  optionName: string;
}

/** Finds and counts the cells of a file that matching ignores, so that the user is told about them. */
export class PlaceholderTally {
  readonly isPlaceholder: (text: string) => boolean;
  readonly #optionName: string | undefined;
  readonly #examples = new Set<string>();
  #count = 0;

  constructor(ignored?: IgnoredValues) {
    this.isPlaceholder = createPlaceholderTest(ignored?.values ?? []);
    this.#optionName = ignored?.optionName;
  }

  /** Counts the cell if it is a placeholder, and returns whether it is. */
  check(cell: Cell): boolean {
    if (!cell || !this.isPlaceholder(cell)) return false;
    this.#count++;
    if (this.#examples.size <= MAX_EXAMPLES) this.#examples.add(cell);
    return true;
  }

  /** Checks the cells, and returns the positions of the placeholders. */
  findIn(cells: Cell[]): number[] {
    const positions: number[] = [];
    for (let at = 0; at < cells.length; at++) if (this.check(cells[at] ?? null)) positions.push(at);
    return positions;
  }

  report({ note }: ReadOptions): void {
    if (this.#count === 0) return;
    const examples = [...this.#examples].map((cell, at) => (at < MAX_EXAMPLES ? showValue(cell) : "…"));
    const cells =
      this.#count === 1 ? "cell is a placeholder and matches" : "cells are placeholders and match";
    note(
      `${formatNumber(this.#count)} ${cells} nothing (${examples.join(", ")}). Set ${this.#optionName} to change the list`,
    );
  }
}
