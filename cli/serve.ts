import { resolve } from "node:path";
import { type Environment, variables } from "../shared/config.ts";
import type { LocalStack } from "./local/stack.ts";
import { StartupError } from "./local/startup-error.ts";

export async function serve({ port, data }: { port: number; data: string }): Promise<void> {
  const dataDir = resolve(data);
  let stack: LocalStack | undefined;
  let isPaused: boolean;
  // This uses `on`, not `once`, because Ctrl-C sends the signal twice: from the terminal and from npm.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, async () => {
      await stack?.stop();
      process.exit(0);
    });
  }

  try {
    const adminKey = adminKeyFromEnvironment();
    // This import is slow, so it comes after the signal handlers have been installed.
    const { startLocalStack } = await import("./local/stack.ts");
    stack = await startLocalStack({
      port,
      dataDir,
      adminKey,
      allowedTargets: process.env[variables.allowedTargets],
      env: settingsFromEnvironment(),
    });
    isPaused = await stack.isPaused();
  } catch (error) {
    if (!(error instanceof StartupError)) throw error;
    console.error(`shoal: ${error.message}`);
    process.exit(1);
  }
  console.log(welcomeMessage(stack, dataDir));
  if (isPaused)
    console.error(
      `shoal: this data is paused. Stop the server, and run: shoal resume --data ${shellQuote(data)}`,
    );
}

/** Reads the environment variables that a user may set. The local host sets all the others itself. */
function settingsFromEnvironment(): Environment {
  const {
    model,
    modelUrl,
    modelKey,
    agentSeconds,
    nodeCpuSeconds,
    searchMemoryMb,
    chunkSeconds,
    requestMatchSeconds,
  } = variables;
  const numbers = [agentSeconds, nodeCpuSeconds, searchMemoryMb, chunkSeconds, requestMatchSeconds];
  const invalidName = numbers.find((name) => process.env[name] && !(Number(process.env[name]) > 0));
  if (invalidName)
    throw new StartupError(`${invalidName} must be a number above 0, got ${process.env[invalidName]}.`);
  if (process.env[model] && !URL.canParse(process.env[modelUrl] ?? "")) {
    throw new StartupError(
      `${model} needs ${modelUrl}, the base URL of an OpenAI-compatible API: the local host never calls AWS.`,
    );
  }
  return Object.fromEntries(
    [model, modelUrl, modelKey, ...numbers].map((name) => [name, process.env[name] || undefined]),
  );
}

function adminKeyFromEnvironment(): string | undefined {
  const key = process.env[variables.adminKey]?.trim() || undefined;
  if (key && /[^!-~]/.test(key)) {
    throw new StartupError(
      `${variables.adminKey} is sent in an HTTP header, so it must be ASCII without spaces.`,
    );
  }
  return key;
}

const shellQuote = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

function welcomeMessage({ url, adminKey }: LocalStack, dataDir: string): string {
  return `Shoal is running at ${url}
Admin key: ${adminKey}
Data folder: ${dataDir}
API reference: ${url}/docs
MCP server: ${url}/mcp

Open the console. This link signs you in:

  ${url}/console#/sign-in?${new URLSearchParams({ key: adminKey })}

Press Ctrl-C to stop.`;
}
