import { execFile } from "node:child_process";
import { createServer } from "node:http";
import { devNull } from "node:os";
import { json } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";

const command = new URL("../../dist/shoal.js", import.meta.url).pathname;

/** Returns a function that runs the built `shoal` command. It inherits no variables, so it cannot find an AWS account. */
export function shoalIn(cwd, settings = {}) {
  const env = {
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: "true",
    ...settings,
  };
  return (line) =>
    new Promise((resolve) =>
      execFile(process.execPath, [command, ...line.split(" ")], { cwd, env }, (error, _stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stderr }),
      ),
    );
}

export const outcome = (code, text) => ({ code, stderr: expect.stringContaining(text) });

/** The local host has no Secrets Manager. This one serves a deployment's key, and returns the variable that names it. */
export async function startSecretsManager({ readKeyText, writeKeyText }) {
  const server = createServer(async (request, response) => {
    const { SecretString } = await json(request);
    if (SecretString) await writeKeyText(SecretString);
    response.end(JSON.stringify({ SecretString: await readKeyText() }));
  });
  onTestFinished(() => closeServer(server));
  return { AWS_ENDPOINT_URL_SECRETS_MANAGER: await listenOnLoopback(server) };
}
