import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { breakingChanges, currentApi, recordedApi } from "./api.ts";

const breaks = existsSync(recordedApi)
  ? breakingChanges(JSON.parse(readFileSync(recordedApi, "utf8")), currentApi())
  : [];
if (breaks.length > 0) throw new Error(`Not recorded, since this would break callers:\n${breaks.join("\n")}`);
writeFileSync(recordedApi, `${JSON.stringify(currentApi(), null, 1)}\n`);
