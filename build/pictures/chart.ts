/** Draws the README's chart from the tables of docs/performance.md, so that the two always have the same figures. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "../settings.ts";

interface Bar {
  name: string;
  /** As the table has it, such as "1.6 s". */
  time: string;
  /** F1, from 0 to 1. If it is missing, `accuracyNote` is shown in its place. */
  accuracy?: string;
  accuracyNote?: string;
}

interface Comparison {
  title: string;
  bars: Bar[];
}

const WIDTH = 860;
const MARGIN = 24;
const LINE_HEIGHT = 26;
const BAR_HEIGHT = 18;
const TIME_COLUMN = { x: 130, width: 330 };
const ACCURACY_COLUMN = { x: 540, width: 250 };
const COLORS = { shoal: "#0b7285", peer: "#adb5bd", text: "#1f2328", quiet: "#59636e" };

function readComparisons(): Comparison[] {
  const lines = readFileSync(join(projectRoot, "docs/performance.md"), "utf8").split("\n");
  /** Returns a function that gives the cells of the first table row that starts with this text. */
  function rowOf(start: string) {
    const cells = lines
      .find((line) => line.startsWith(`| ${start}`))
      ?.split("|")
      .slice(1);
    if (!cells) throw new Error(`docs/performance.md has no table row that starts with ${start}`);
    return (column: number) => cells[column]?.trim() ?? "";
  }
  function againstSplink(title: string, start: string): Comparison {
    const cell = rowOf(start);
    const bars = [
      { name: "Shoal", time: cell(1), accuracy: cell(2) },
      { name: "Splink", time: cell(4), accuracy: cell(5) },
    ];
    return { title, bars };
  }
  // This is RapidFuzz's faster time, with a filter that its user can add.
  const rapidFuzz = rowOf("… with a length filter");
  const pairs = /[\d,]+ pairs/.exec(rapidFuzz(5))?.[0];
  return [
    againstSplink("Deduplicate 50,000 records of historical people", "`historical_50k`"),
    againstSplink("Deduplicate 1,000,000 records of generated people", "1,000,000 generated people"),
    {
      title: "Find all similar pairs among 100,000 real names",
      bars: [
        { name: "Shoal", time: rapidFuzz(3), accuracyNote: pairs },
        { name: "RapidFuzz", time: rapidFuzz(1), accuracyNote: pairs },
      ],
    },
  ];
}

const text = (x: number, y: number, content: string, style = "") =>
  `<text x="${Math.round(x)}" y="${y}"${style && ` ${style}`}>${content}</text>`;

export function drawChart(): string {
  const comparisons = readComparisons();
  const longest = Math.max(
    ...comparisons.flatMap(({ bars }) => bars.map(({ time }) => Number.parseFloat(time))),
  );
  const quiet = `fill="${COLORS.quiet}"`;
  let y = MARGIN + 12;
  const shapes = [
    text(TIME_COLUMN.x, y, "Time on two cores (shorter is better)", quiet),
    text(ACCURACY_COLUMN.x, y, "Accuracy, as F1 (longer is better)", quiet),
  ];
  for (const { title, bars } of comparisons) {
    y += LINE_HEIGHT + 10;
    shapes.push(text(MARGIN, y, title, 'font-weight="600"'));
    for (const { name, time, accuracy, accuracyNote = "" } of bars) {
      y += LINE_HEIGHT;
      const fill = name === "Shoal" ? COLORS.shoal : COLORS.peer;
      const bar = ({ x, width }: typeof TIME_COLUMN, share: number, label: string) =>
        `<rect x="${x}" y="${y - 14}" width="${Math.round(width * share)}" height="${BAR_HEIGHT}" rx="2" fill="${fill}"/>` +
        text(x + width * share + 8, y, label);
      shapes.push(
        text(MARGIN, y, name),
        bar(TIME_COLUMN, Number.parseFloat(time) / longest, time),
        accuracy
          ? bar(ACCURACY_COLUMN, Number(accuracy), accuracy)
          : text(ACCURACY_COLUMN.x, y, `Finds all ${accuracyNote}`, quiet),
      );
    }
  }
  const height = y + MARGIN;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="system-ui, sans-serif" font-size="14" fill="${COLORS.text}">
<title>The time and accuracy of Shoal, Splink and RapidFuzz</title>
<rect width="${WIDTH}" height="${height}" rx="8" fill="#fff"/>
${shapes.join("\n")}
</svg>
`;
}
