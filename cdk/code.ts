import { fileURLToPath } from "node:url";
import { Code } from "aws-cdk-lib/aws-lambda";
import type { FunctionName } from "../shared/topology.ts";

/**
 * Returns a function's built bundle. The relative path works both from this source file and from its own
 * bundle in dist/.
 */
export function functionCode(name: FunctionName): Code {
  return Code.fromAsset(fileURLToPath(new URL(`../dist/functions/${name}`, import.meta.url)));
}
