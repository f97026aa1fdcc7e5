import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import type { Api } from "../../shared/client/index.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { WORK_FAILED } from "../exit-codes.ts";
import { collectRepeated, JSON_HELP, parseNumber, setAction, type Toolkit, withLimitFlag } from "./define.ts";
import type { CommandResult } from "./print.ts";

type RunReport = Api["tools"]["workflow_run"]["output"];

export function addWorkflowCommands(program: Command): void {
  const group = program.command("workflows").description("save, run and inspect workflows");
  const subcommand = (usage: string, description: string) => group.command(usage).description(description);
  function setWorkflowAction<Rest extends unknown[]>(
    command: Command,
    action: (toolkit: Toolkit, automationId: string, ...rest: Rest) => Promise<CommandResult>,
  ): void {
    setAction(command, async (toolkit, workflow: string, ...rest: Rest) =>
      action(toolkit, await toolkit.resolveWorkflowId(toolkit.client, workflow), ...rest),
    );
  }

  setAction(subcommand("list", "list the workflows"), async ({ client }) => ({
    value: (await client.callTool("workflow_list")).items,
    columns: ["id", "name", "version", "description", "updatedAt"],
  }));
  setAction(
    subcommand("create <name>", "create an empty workflow").option(
      "--description <text>",
      "a description of the workflow",
    ),
    async ({ client, requireUnusedName }, name: string, { description }: { description?: string }) => {
      await requireUnusedName(client, "workflow", name);
      const {
        starterCode: _code,
        id: _id,
        ...workflow
      } = await client.callTool("workflow_create", { name, description });
      return { value: workflow };
    },
  );
  setWorkflowAction(
    subcommand("read <workflow>", "print a workflow's code").option(
      "--at <version>",
      "print the code of this earlier version",
      parseNumber,
    ),
    async ({ client }, automationId, { at, json }: { at?: number; json?: true }) => {
      const workflow = await client.callTool("workflow_read", { automationId, version: at });
      return { value: json ? workflow : workflow.code };
    },
  );

  const save = subcommand(
    "save <workflow>",
    "validate the code in a file, and save it as the workflow's next version",
  )
    .argument("<file>", "a JavaScript module, or - for standard input")
    .option(
      "--bind <name=id>",
      "bind a resource name in the code to an id or to a collection's name (repeatable)",
      collectRepeated,
    );
  setWorkflowAction(
    save,
    async (
      { client, readText, parseBindFlags },
      automationId,
      file: string,
      { bind = [] }: { bind?: string[] },
    ) => ({
      value: await client.callTool("workflow_update", {
        automationId,
        code: await readText(file),
        bindings: await parseBindFlags(client, bind),
      }),
    }),
  );

  const run = subcommand("run <workflow>", "run a workflow and wait until it ends")
    .argument("[inputs]", JSON_HELP)
    .option("--no-wait", "start the run and return immediately");
  setWorkflowAction(
    run,
    async (
      { client, readObjectArgument },
      automationId,
      inputs: string | undefined,
      { wait, json }: { wait: boolean; json?: true },
    ) => {
      let report = await client.callTool("workflow_run", {
        automationId,
        inputs: await readObjectArgument(inputs, "The inputs"),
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
      return formatRun(report, json);
    },
  );
  setWorkflowAction(
    subcommand("status <workflow>", "show a run's status and the result of each node").argument(
      "<runId>",
      "the run's id",
    ),
    async ({ client }, automationId, runId: string, { json }: { json?: true }) =>
      formatRun(await client.callTool("workflow_run_status", { automationId, runId }), json),
  );
  setWorkflowAction(
    withLimitFlag(subcommand("runs <workflow>", "list a workflow's runs, newest first")),
    async ({ client }, automationId, { limit }: { limit: number }) => ({
      value: (await client.callTool("workflow_runs", { automationId, limit })).items,
      columns: ["runId", "status", "startedBy", "createdAt", "error.message"],
    }),
  );
  setWorkflowAction(
    subcommand("delete <workflow>", "delete a workflow and its triggers"),
    async ({ client }, automationId) => ({
      value: await client.callTool("workflow_delete", { automationId }),
    }),
  );

  const tool = program
    .command("tool")
    .argument("<name>", "the tool's name")
    .description("call any MCP tool, such as workflow_trigger_api")
    .argument("[arguments]", JSON_HELP);
  setAction(tool, async ({ client, readObjectArgument }, name: string, args: string | undefined) => ({
    value: await client.callTool(name, await readObjectArgument(args, "The arguments")),
  }));
}

function formatRun(report: RunReport, json: boolean | undefined): CommandResult {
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
