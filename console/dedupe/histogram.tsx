import { formatCount, formatNumber } from "../text/format.ts";
import { MAX_PAIRS, MIN_SCORE, type Scores } from "./scores.ts";

const decimal = (hundredths: number) => (hundredths / 100).toFixed(2);
const sum = (counts: number[]) => counts.reduce((total, pairs) => total + pairs, 0);
const ticks = Array.from({ length: (100 - MIN_SCORE) / 10 + 1 }, (_, step) => decimal(MIN_SCORE + step * 10));

interface Props {
  scores: Scores;
  /** In hundredths: 85 means 0.85. */
  threshold: number;
  onChange(threshold: number): void;
}

export function Histogram({ scores: { counts, isPartial }, threshold, onChange }: Props) {
  const tallest = Math.max(1, ...counts);
  const summary = `${formatNumber(sum(counts.slice(threshold - MIN_SCORE)))} of ${formatCount(sum(counts), "close pair")} at or above it`;
  return (
    <div class="card histogram">
      <p class="row">
        <label for="threshold">Threshold</label>
        <output for="threshold">{decimal(threshold)}</output>
        <span class="quiet">{summary}</span>
      </p>
      <svg
        viewBox={`0 0 ${counts.length} 1`}
        preserveAspectRatio="none"
        role="img"
        aria-label="Histogram of scores"
      >
        <rect class="span" x={threshold - MIN_SCORE} width={101 - threshold} height={1} />
        {counts.map((pairs, bin) => {
          // There are often so many exact copies that, on a linear scale, no other bar would be visible.
          const height = Math.sqrt(pairs / tallest);
          return (
            <rect
              key={bin}
              class={MIN_SCORE + bin >= threshold ? "bar merged" : "bar"}
              x={bin + 0.1}
              y={1 - height}
              width={0.8}
              height={height}
            >
              <title>{`${decimal(MIN_SCORE + bin)}: ${formatCount(pairs, "pair")}`}</title>
            </rect>
          );
        })}
      </svg>
      <input
        id="threshold"
        type="range"
        min={MIN_SCORE}
        max={100}
        value={threshold}
        aria-valuetext={decimal(threshold)}
        onInput={(event) => onChange(event.currentTarget.valueAsNumber)}
      />
      <div class="ticks" aria-hidden="true">
        {ticks.map((tick) => (
          <span key={tick}>{tick}</span>
        ))}
      </div>
      <small>
        Bar heights are proportional to the square root of the count.
        {isPartial && ` Only the first ${formatNumber(MAX_PAIRS)} pairs are counted.`}
      </small>
    </div>
  );
}
