import { expect, test } from "vitest";
import { root } from "../cli/local/support.ts";
import { startEmulator } from "./emulator.ts";

test("the stack is bootstrapped and deployed, and passes `shoal smoke`", { timeout: 900_000 }, async () => {
  const { deploy, smokeTest } = await startEmulator();
  const checks = await smokeTest(await deploy(root));
  expect(checks.filter(({ ok }) => !ok)).toEqual([]);
  expect(checks.at(-1).check).toBe("Clean up");
});
