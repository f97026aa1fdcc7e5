import { existsSync } from "node:fs";
import { type Browser, chromium } from "playwright-core";

/** Uses the Chromium that is installed on the machine, because downloading a browser may not be possible. */
export function launchChromium(): Promise<Browser> {
  const executablePath = [
    process.env.CHROMIUM,
    "/usr/bin/chromium",
    "/usr/bin/chromium-browser",
    "/usr/bin/google-chrome",
  ].find((path) => path && existsSync(path));
  if (!executablePath) throw new Error("This needs Chromium: install it, or set CHROMIUM to its path");
  return chromium.launch({ executablePath, args: ["--no-proxy-server"] });
}
