/** Builds everything except the kernel, which must be built first. Each step uses the output of earlier steps. */

import { rm } from "node:fs/promises";
import { join } from "node:path";
import { writeNotices } from "./notices.ts";
import { projectRoot } from "./settings.ts";

const dist = join(projectRoot, "dist");

await rm(dist, { recursive: true, force: true });
await import("./sandbox.ts");
await import("./manual.ts");
await import("./client.ts");
await import("./console.ts");
const { entryPointPackages } = await import("./package.ts");
const { functionPackages } = await import("./functions.ts");
await import("./types.ts");
writeNotices([...entryPointPackages, ...functionPackages], dist);
