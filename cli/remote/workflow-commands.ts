import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import type { Api } from "../../shared/client/index.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { WORK_FAILED } from "../exit-codes.ts";
import { JSON_HELP, type Kit, number, repeated, runs, withLimit } from "./define.ts";
import type { Shown } from "./print.ts";

type Report = Api["tools"]["workflow_run"]["output"];

export function addWorkflowCommands(program: Command): void {
  const group = program.command("workflows").description("save, run and inspect workflows");
  const on = (usage: string, description: string) => group.command(usage).description(description);
  function acts<Rest extends unknown[]>(
    command: Command,
    act: (kit: Kit, automationId: string, ...rest: Rest) => Promise<Shown>,
  ): void {
    runs(command, async (kit, workflow: string, ...rest: Rest) =>
      act(kit, await kit.workflowIdOf(kit.client, workflow), ...rest),
    );
  }

  runs(on("list", "list them"), async ({ client }) => ({
    value: (await client.callTool("workflow_list")).items,
    columns: ["id", "name", "version", "description", "updatedAt"],
  }));
  runs(
    on("create <name>", "make an empty one").option("--description <text>"),
    async ({ client, requireFreeName }, name: string, { description }: { description?: string }) => {
      await requireFreeName(client, "workflow", name);
      const {
        starterCode: _code,
        id: _id,
        ...workflow
      } = await client.callTool("workflow_create", { name, description });
      return { value: workflow };
    },
  );
  acts(
    on("read <workflow>", "print its code").option("--at <version>", "an earlier version's", number),
    async ({ client }, automationId, { at, json }: { at?: number; json?: true }) => {
      const workflow = await client.callTool("workflow_read", { automationId, version: at });
      return { value: json ? workflow : workflow.code };
    },
  );

  const save = on("save <workflow> <file>", "check a module and save it as the next version").option(
    "--bind <name=id>",
    "a resource; a collection's name serves too",
    repeated,
  );
  acts(
    save,
    async (
      { client, readText, bindingsOf },
      automationId,
      file: string,
      { bind = [] }: { bind?: string[] },
    ) => ({
      value: await client.callTool("workflow_update", {
        automationId,
        code: await readText(file),
        bindings: await bindingsOf(client, bind),
      }),
    }),
  );

  const run = on("run <workflow>", "run it, and wait for its end")
    .argument("[inputs]", JSON_HELP)
    .option("--no-wait", "answer at once");
  acts(
    run,
    async (
      { client, objectOf },
      automationId,
      inputs: string | undefined,
      { wait, json }: { wait: boolean; json?: true },
    ) => {
      let report = await client.callTool("workflow_run", {
        automationId,
        inputs: await objectOf(inputs, "The inputs"),
        maxWaitMs: wait ? undefined : 0,
      });
      while (wait && !report.endedAt) {
        await sleep(1000);
        const { runId } = report;
        report = await client
          .callTool("workflow_run_status", { automationId, runId, maxWaitMs: 25_000 })
          .catch((error) => {
            throw new ShoalError(
              error.code,
              `${error.message}. The run ${runId} was started, and may still complete`,
            );
          });
      }
      return shownRun(report, json);
    },
  );
  acts(
    on("status <workflow> <runId>", "show a run"),
    async ({ client }, automationId, runId: string, { json }: { json?: true }) =>
      shownRun(await client.callTool("workflow_run_status", { automationId, runId }), json),
  );
  acts(
    withLimit(on("runs <workflow>", "list its runs, newest first")),
    async ({ client }, automationId, { limit }: { limit: number }) => ({
      value: (await client.callTool("workflow_runs", { automationId, limit })).items,
      columns: ["runId", "status", "startedBy", "createdAt", "error.message"],
    }),
  );
  acts(on("delete <workflow>", "delete it and its triggers"), async ({ client }, automationId) => ({
    value: await client.callTool("workflow_delete", { automationId }),
  }));

  const tool = program
    .command("tool <name>")
    .description("call any MCP tool, such as workflow_trigger_api")
    .argument("[arguments]", JSON_HELP);
  runs(tool, async ({ client, objectOf }, name: string, args: string | undefined) => ({
    value: await client.callTool(name, await objectOf(args, "The arguments")),
  }));
}

function shownRun(report: Report, json: boolean | undefined): Shown {
  if (report.error) process.exitCode = WORK_FAILED;
  if (json) return { value: report };
  console.error(
    `Run ${report.runId} is ${report.status}${report.error && !report.error.node ? `: ${report.error.message}` : ""}`,
  );
  const nodes = Object.entries(report.nodes).map(([node, { status, error, output, outputFile }]) => ({
    node,
    status,
    result: error ?? outputFile ?? output,
  }));
  return { value: nodes, columns: ["node", "status", "result"] };
}
