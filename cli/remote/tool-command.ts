import type { Command } from "commander";
import { JSON_HELP, setAction } from "./define.ts";

export function addToolCommand(program: Command): void {
  const tool = program
    .command("tool")
    .argument("<name>", "the tool's name")
    .description("call any MCP tool, such as workflow_trigger_api")
    .argument("[arguments]", JSON_HELP);
  setAction(tool, async ({ client, readObjectArgument }, name: string, args: string | undefined) => ({
    value: await client.callTool(name, await readObjectArgument(args, "The arguments")),
  }));
}
