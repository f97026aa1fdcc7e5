import { parseArgs } from "node:util";
import { runWithFaults } from "./run.ts";

const { values } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    operations: { type: "string", default: "250000" },
    kills: { type: "string", default: "50" },
    only: { type: "string", multiple: true },
  },
});
const { violations, unused, ...counts } = await runWithFaults({
  seed: Number(values.seed),
  operations: Number(values.operations),
  kills: Number(values.kills),
  only: values.only,
  report: (line) => console.error(`${Math.round(process.uptime())} s: ${line}`),
});
console.log({
  ...counts,
  ...(!values.only && { unused }),
  seconds: Math.round(process.uptime()),
  violations: violations.length,
});
process.exitCode = violations.length > 0 ? 1 : 0;
