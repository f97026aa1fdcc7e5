import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { connect } from "./mcp.ts";

/**
 * Saves `examples/workflows/NAME.mjs`, unchanged, as a new workflow. `bindings` maps resource names to ids, and
 * `settings` has any other arguments of `workflow_update`. Returns the helpers for that workflow, and `mcp`.
 */
export async function installExample(stack, name, bindings = {}, settings = {}) {
  const mcp = await connect(stack);
  const workflow = mcp.open((await mcp.call("workflow_create", { name })).automationId);
  const { warnings = [] } = await workflow.on("update", {
    code: readFileSync(new URL(`../../examples/workflows/${name}.mjs`, import.meta.url), "utf8"),
    bindings: Object.fromEntries(Object.entries(bindings).map(([resource, id]) => [resource, { id }])),
    ...settings,
  });
  expect(warnings).toEqual([]);
  return { ...workflow, mcp };
}

/** Changes the text constants at the top of an installed example, as its setup steps tell a user to. */
export async function setConstants(example, constants) {
  let { code } = await example.on("read");
  for (const [name, value] of Object.entries(constants))
    code = code.replace(
      new RegExp(`^const ${name} = .*;$`, "m"),
      `const ${name} = ${JSON.stringify(value)};`,
    );
  await example.on("update", { code });
}
