import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Template } from "aws-cdk-lib/assertions";
import { createApp } from "../../cdk/app.ts";

/**
 * Synthesizes into a temporary folder, from which no node_modules can be reached.
 * The functions' bundles are copied there only with `withAssets`, because that is slow.
 */
export function synthesize(context = {}, { withAssets = false } = {}) {
  const outdir = mkdtempSync(join(tmpdir(), "shoal-cdk-"));
  const flags = {
    "aws:cdk:disable-asset-staging": !withAssets,
    "aws:cdk:enable-path-metadata": true,
    "aws:cdk:enable-asset-metadata": true,
  };
  const [stack] = createApp({ outdir, context: { ...flags, ...context } }).synth().stacks;
  const resources = Object.entries(stack.template.Resources).map(([id, resource]) => ({ id, ...resource }));

  /** Returns the resources of a type that are under a construct path such as `Functions/api`. */
  const all = (type, path = "") =>
    resources.filter(
      ({ Type, Metadata }) => Type === `AWS::${type}` && Metadata["aws:cdk:path"].includes(`${path}/`),
    );
  const one = (type, path = "") => {
    const found = all(type, path);
    if (found.length !== 1) throw new Error(`Found ${found.length} of ${type} under "${path}"`);
    return found[0];
  };

  return {
    outdir,
    stackName: stack.stackName,
    template: Template.fromJSON(stack.template),
    all,
    one,
    lambda: (name) => one("Lambda::Function", `Functions/${name}`),
    remove: () => rmSync(outdir, { recursive: true }),
  };
}
