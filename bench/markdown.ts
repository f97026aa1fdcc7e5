/** Prints a Markdown table one row at a time, so that a long benchmark shows each result when it has it. */

export function printRow(cells: (string | number)[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeader(cells: string[]): void {
  printRow(cells);
  console.log(`|${"---|".repeat(cells.length)}`);
}
