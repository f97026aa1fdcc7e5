/**
 * Deploys the real stack through CloudFormation, on an emulator that Shoal's authors did not write. That is MiniStack,
 * or a LocalStack that is already running if SHOAL_DEPLOY_ENDPOINT has its address.
 */

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { expect, onTestFailed, onTestFinished } from "vitest";
import { pythonWith } from "../../bench/python-packages.ts";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { shoalIn } from "../recovery/command-line.ts";
import { root, temporaryFolder } from "../support/folders.ts";

const MINISTACK = "ministack==1.5.33";
const REGION = "us-east-1";
const credentials = { accessKeyId: "test", secretAccessKey: "test" };

export const run = (folder, [command, ...args], env) =>
  promisify(execFile)(command, args, { cwd: folder, env, maxBuffer: 2 ** 26 }).catch((error) => {
    throw new Error(
      `${command} ${args.join(" ")} failed:\n${error.stdout.slice(-3000)}${error.stderr.slice(-6000)}`,
    );
  });

async function startMiniStack(folder, env) {
  const python = await pythonWith([MINISTACK], "python3");
  const probe = createServer();
  const endpoint = await listenOnLoopback(probe, 0);
  await closeServer(probe);
  const log = join(folder, "ministack.log");
  const output = openSync(log, "w");
  const child = spawn(join(dirname(python), "ministack"), [], {
    cwd: folder,
    env: {
      ...env,
      BIND_HOST: "127.0.0.1",
      GATEWAY_PORT: new URL(endpoint).port,
      LAMBDA_EXECUTOR: "local",
      TMPDIR: folder,
    },
    stdio: ["ignore", output, output],
    // It starts a process for each function, and those must end with it.
    detached: true,
  });
  let logText = "";
  onTestFailed(() => console.error(logText.slice(-10_000)));
  onTestFinished(async () => {
    logText = readFileSync(log, "utf8");
    if (child.exitCode !== null) return;
    process.kill(-child.pid, "SIGKILL");
    await once(child, "exit");
  });
  await expect
    .poll(async () => (await fetch(`${endpoint}/_localstack/health`)).status, { timeout: 120_000 })
    .toBe(200);
  return endpoint;
}

/**
 * The host name that MiniStack gives an API does not resolve on every machine, and its other address has a path in front of
 * every route. Shoal makes its links from the Host header, so this gives the API a plain address on loopback.
 */
async function startProxy(endpoint, apiId) {
  const server = createServer((incoming, response) => {
    const headers = { ...incoming.headers, "x-forwarded-proto": "http" };
    const target = `${endpoint}/_aws/execute-api/${apiId}/$default${incoming.url}`;
    const forwarded = request(target, { method: incoming.method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(forwarded.on("error", () => response.destroy()));
  });
  onTestFinished(() => closeServer(server));
  return listenOnLoopback(server, 0);
}

/** MiniStack rejects an alarm on an expression of several metrics. */
function removeMetricMathAlarms(path) {
  const template = JSON.parse(readFileSync(path, "utf8"));
  for (const [id, { Type, Properties }] of Object.entries(template.Resources))
    if (Type === "AWS::CloudWatch::Alarm" && Properties.Metrics) delete template.Resources[id];
  writeFileSync(path, JSON.stringify(template));
}

export async function startEmulator() {
  const folder = temporaryFolder();
  // Nothing else is inherited, so that no command can find a real AWS account.
  const bare = {
    PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
    HOME: folder,
    AWS_EC2_METADATA_DISABLED: "true",
  };
  const localStack = process.env.SHOAL_DEPLOY_ENDPOINT;
  const endpoint = localStack ?? (await startMiniStack(folder, bare));
  // This name leads to LocalStack both from the host and from a function's container.
  const s3Endpoint = localStack ? `http://s3.localhost.localstack.cloud:${new URL(endpoint).port}` : endpoint;
  const env = {
    ...bare,
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_REGION: REGION,
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: s3Endpoint,
    CDK_DISABLE_CLI_TELEMETRY: "true",
  };
  const cdk = (checkout, ...args) => run(checkout, ["node", "node_modules/aws-cdk/bin/cdk", ...args], env);
  const options = [
    "stage=test",
    "allowedTargets=http:,127.0.0.0/8,172.16.0.0/12",
    `s3Endpoint=${s3Endpoint}`,
  ];
  let url;
  let recoveryFlags;

  /** Deploys a checkout that has been built. A later call updates the same stack. */
  async function deploy(checkout) {
    const assembly = mkdtempSync(join(folder, "cdk.out-"));
    await cdk(
      checkout,
      "synth",
      "--quiet",
      "--app",
      "node cdk/main.ts",
      "--output",
      assembly,
      ...options.flatMap((option) => ["-c", option]),
    );
    if (!localStack) removeMetricMathAlarms(join(assembly, "shoal-test.template.json"));
    if (!url) await cdk(checkout, "bootstrap", "--app", assembly);
    const outputsFile = join(folder, "outputs.json");
    await cdk(
      checkout,
      "deploy",
      "--app",
      assembly,
      "--require-approval",
      "never",
      "--outputs-file",
      outputsFile,
    );
    const [{ Url, AdminKeyCommand, RecoveryFlags }] = Object.values(
      JSON.parse(readFileSync(outputsFile, "utf8")),
    );
    recoveryFlags = RecoveryFlags;
    url ??= localStack ? Url : await startProxy(endpoint, new URL(Url).hostname.split(".")[0]);
    const secrets = new SecretsManagerClient({ endpoint, region: REGION, credentials });
    const SecretId = /--secret-id (\S+)/.exec(AdminKeyCommand)[1];
    const { SecretString: apiKey } = await secrets.send(new GetSecretValueCommand({ SecretId }));
    return { url, apiKey };
  }

  async function smokeTest({ url, apiKey }) {
    const { stdout } = await run(root, ["node", "dist/shoal.js", "smoke", "--json"], {
      ...bare,
      SHOAL_URL: url,
      SHOAL_API_KEY: apiKey,
    });
    return JSON.parse(stdout);
  }

  /** Runs `shoal` in `folder`. STAGE stands for the stack's output RecoveryFlags, with the address that the test uses. */
  const shoal = (line) => shoalIn(folder, env)(line.replace("STAGE", () => `${recoveryFlags} --url ${url}`));

  return { folder, deploy, smokeTest, shoal };
}
