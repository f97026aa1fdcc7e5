import { Argument, type Command } from "commander";
import { collectRepeated, JSON_HELP, parseNumber, setAction, type Toolkit, withLimitFlag } from "./define.ts";
import type { CommandResult } from "./print.ts";
import { formatRun, untilEnded } from "./run-report.ts";

interface SaveFlags {
  bind?: string[];
  onFailure?: string;
  allowToolsInCode?: true;
  json?: true;
}

const triggerKinds = ["api", "interface", "schedule", "email", "application"];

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
    )
    .option("--on-failure <workflow>", "start this other workflow whenever a run fails")
    .option("--allow-tools-in-code", "let code-block nodes call tools");
  setWorkflowAction(
    save,
    async (
      { client, readText, parseBindFlags, resolveWorkflowId },
      automationId,
      file: string,
      { bind = [], onFailure, allowToolsInCode, json }: SaveFlags,
    ) => {
      const { warnings, ...saved } = await client.callTool("workflow_update", {
        automationId,
        code: await readText(file),
        bindings: await parseBindFlags(client, bind),
        allowToolsInCode,
        onFailure: onFailure && (await resolveWorkflowId(client, onFailure)),
      });
      for (const warning of warnings) console.error(`Warning: ${warning}`);
      return { value: json ? { ...saved, warnings } : saved };
    },
  );

  setWorkflowAction(
    subcommand(
      "add-trigger <workflow>",
      "make a URL, a form, a schedule, mail or an application start a workflow",
    )
      .addArgument(
        new Argument("<kind>", "the kind of trigger; interface is a web form").choices(triggerKinds),
      )
      .argument("[settings]", JSON_HELP),
    async ({ client, readObjectArgument }, automationId, kind: string, settings: string | undefined) => ({
      value: await client.callTool(`workflow_trigger_${kind}`, {
        name: kind,
        ...(await readObjectArgument(settings, "The settings")),
        action: "create",
        automationId,
      }),
    }),
  );
  setWorkflowAction(
    subcommand("triggers <workflow>", "list a workflow's triggers"),
    async ({ client }, automationId) => ({
      value: (await client.callTool("workflow_trigger_list_all", { automationId })).items,
      columns: ["id", "type", "name", "enabled", "url"],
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
      const report = await client.callTool("workflow_run", {
        automationId,
        inputs: await readObjectArgument(inputs, "The inputs"),
        maxWaitMs: wait ? undefined : 0,
      });
      return formatRun(wait ? await untilEnded(client, automationId, report) : report, json);
    },
  );
  setWorkflowAction(
    subcommand("cancel <workflow>", "cancel a run").argument("<runId>", "the run's id"),
    async ({ client }, automationId, runId: string) => {
      const { nodes: _nodes, ...run } = await client.callTool("workflow_cancel", { automationId, runId });
      return { value: run };
    },
  );
  setWorkflowAction(
    subcommand("resume <workflow>", "run again what failed or had not finished in a run")
      .argument("<runId>", "the run's id")
      .option("--retry-handled", "also retry failures that an error edge or continueOnError handled")
      .option("--no-wait", "resume the run and return immediately"),
    async (
      { client },
      automationId,
      runId: string,
      { retryHandled, wait, json }: { retryHandled?: true; wait: boolean; json?: true },
    ) => {
      const report = await client.callTool("workflow_resume", {
        automationId,
        runId,
        retryHandled,
        maxWaitMs: wait ? undefined : 0,
      });
      return formatRun(wait ? await untilEnded(client, automationId, report) : report, json);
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
    subcommand("delete <workflow>", "delete a workflow and its triggers").option(
      "--cancel-runs",
      "also cancel its runs that have not ended",
    ),
    async ({ client }, automationId, { cancelRuns }: { cancelRuns?: true }) => ({
      value: await client.callTool("workflow_delete", { automationId, cancelRuns }),
    }),
  );
}
