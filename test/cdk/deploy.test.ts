import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { deploy, knownFailures } from "../../cdk/deploy.ts";
import { useTemporaryFolder } from "../support/folders.ts";

const folder = useTemporaryFolder();
beforeEach(() => void vi.spyOn(process.stderr, "write").mockReturnValue(true));
afterEach(() => void vi.restoreAllMocks());

/** Replaces the CDK command, which would need an AWS account. */
function fakeCdk(source) {
  const script = join(folder, "cdk.cjs");
  writeFileSync(script, source);
  return script;
}

const failingWith = (error) => fakeCdk(`console.error(${JSON.stringify(error)}); process.exitCode = 1;`);

test("a deploy passes its arguments on, then gives the URL and the command that reads the key", async () => {
  const cdk = fakeCdk(`
    const [, , command, , file, ...rest] = process.argv;
    const outputs = { Url: "https://api.example", AdminKeyCommand: "read-key" };
    if (command !== "deploy" || rest.join() !== "-c,stage=dev,--profile,my team") process.exit(2);
    require("node:fs").writeFileSync(file, JSON.stringify({ "shoal-dev": outputs }));`);
  expect(await deploy(cdk, ["-c", "stage=dev", "--profile", "my team"])).toEqual({
    exitCode: 0,
    message: "Shoal is at https://api.example\n\nRead the admin key with:\n  read-key --profile 'my team'",
  });
});

test("a run that deploys nothing prints no URL", async () => {
  expect(await deploy(fakeCdk(""), ["--help"])).toEqual({ exitCode: 0, message: "" });
});

test.each([
  ["Unable to resolve AWS account to use.", "aws configure"],
  ["SSM parameter not found. Has the environment been bootstrapped?", "npx cdk bootstrap --profile work"],
  ["Stack includes updates, but terminal (TTY) is not attached", "--require-approval never"],
  ["Something else", "The deploy failed"],
])("the error %j is shown, with advice", async (error, advice) => {
  const result = await deploy(failingWith(error), ["--profile=work"]);
  expect(result).toEqual({ exitCode: 1, message: expect.stringContaining(advice) });
  expect(process.stderr.write).toHaveBeenCalledWith(`${error}\n`);
});

test("the installed CDK command still uses the words that the advice looks for", () => {
  const source = readFileSync(new URL("../../node_modules/aws-cdk/lib/index.js", import.meta.url));
  // The exception is a message from Lambda, which CDK only passes on.
  expect(knownFailures.filter(({ errorText }) => !source.includes(errorText))).toMatchObject([
    { errorText: expect.stringContaining("MemorySize") },
  ]);
});
