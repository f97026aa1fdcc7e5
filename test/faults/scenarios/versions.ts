/** Two saves of a workflow that race both become versions, and a deleted workflow stays deleted. */

import { pausing } from "../fixtures.ts";

export async function versions({ tryCall, mustCall, check }) {
  let saved = 0;

  async function checkSaves(automationId, starterCode) {
    const save = async (changeDescription) => {
      const code = `${starterCode}\n// ${changeDescription}`;
      const response = await tryCall(
        "workflow_update",
        { automationId, code, changeDescription },
        "conflict",
      );
      return response ? { version: response.version, changeDescription } : [];
    };
    const saves = (await Promise.all([save("left"), save("right")])).flat();
    const { items } = await mustCall("workflow_versions", { automationId });
    for (const { version, changeDescription } of saves) {
      saved++;
      const listed = items.filter((item) => item.version === version).map((item) => item.changeDescription);
      const { code } = await mustCall("workflow_read", { automationId, version });
      check(
        listed.join() === changeDescription && code.includes(`// ${changeDescription}`),
        `The version ${version} of ${automationId} is lost`,
      );
    }
  }

  async function act() {
    const { automationId, starterCode } = await mustCall("workflow_create", { name: "versions" });
    const call = (name, args) => tryCall(name, { automationId, ...args });
    await checkSaves(automationId, starterCode);
    await call("workflow_set_inputs", { inputs: { n: 1 } });
    await call("workflow_pin", { pins: {} });
    await call("workflow_trigger_schedule", { action: "create", name: "yearly", cron: "0 0 1 1 *" });
    await call("workflow_trigger_api", { action: "create", name: "api" });
    await call("workflow_trigger_email", { action: "create", name: "mail" });
    await call("workflow_trigger_interface", { action: "list" });
    await mustCall("workflow_trigger_cleanup", { automationId });
    const { items } = await mustCall("workflow_trigger_list_all", { automationId });
    check(items.length === 0, `A cleanup left triggers of ${automationId}`);
    await mustCall("workflow_delete", { automationId }, "not_found");
    check(
      !(await mustCall("workflow_read", { automationId }, "not_found")),
      `A deleted workflow was read: ${automationId}`,
    );
  }

  return { clients: [pausing(1500, act)], totals: () => ({ versions: saved }) };
}
