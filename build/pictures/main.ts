/** Makes the README's two pictures. They are committed, so run this after changing the review page or the figures. */

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "../settings.ts";
import { drawChart } from "./chart.ts";
import { takeScreenshot } from "./screenshot.ts";

const folder = join(projectRoot, "docs/images");
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "chart.svg"), drawChart());
writeFileSync(join(folder, "review.png"), await takeScreenshot());
