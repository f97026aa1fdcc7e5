import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { expect, onTestFinished } from "vitest";
import { closeServer, listenOnLoopback } from "../../../cli/local/loopback.ts";
import { root } from "../../support/folders.ts";

export const pollOptions = { timeout: 30_000, interval: 20 };

export const clientOptions = (endpoint) => ({
  endpoint,
  region: "us-east-1",
  credentials: { accessKeyId: "local", secretAccessKey: "local" },
  maxAttempts: 1,
});
export const tableClient = (endpoint) => new DynamoDB(clientOptions(endpoint));

/** Starts a server that records each request's body and responds with 200. */
export async function startRecorder() {
  const bodies: string[] = [];
  const recorder = { url: "", bodies, withholdsResponses: false };
  const server = createServer(async (request, response) => {
    bodies.push(await text(request).catch(() => ""));
    if (!recorder.withholdsResponses) response.end();
  });
  onTestFinished(() => closeServer(server));
  recorder.url = await listenOnLoopback(server);
  return recorder;
}

/** Runs a command in a new process group, as a terminal would. */
export function run(command, args, env = {}) {
  const child = spawn(command, args, {
    cwd: root,
    detached: true,
    env: {
      PATH: process.env.PATH,
      HOME: process.env.HOME,
      NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE,
      npm_config_update_notifier: "false",
      ...env,
    },
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].on("data", (chunk) => {
      output[stream] += chunk;
    });
  }
  let isRunning = true;
  // "close" waits for the pipes, and so for every process that inherited them.
  const exited = once(child, "close").then(([code]) => {
    isRunning = false;
    return code;
  });
  const signalGroup = (signal) => process.kill(-child.pid, signal);
  onTestFinished(async () => {
    if (isRunning) signalGroup("SIGKILL");
    await exited;
  });

  const printed = (pattern) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const check = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout));
      child.stdout.on("data", check);
      check();
      void exited.then(() => reject(new Error(`The process ended first: ${output.stderr}`)));
    });
  return { child, output, exited, signalGroup, printed };
}

export const runServe = (args, env = {}) => run(process.execPath, ["cli/main.ts", "serve", ...args], env);

export async function whenServing(running) {
  const [, url, adminKey] = await running.printed(/running at (\S+)\nAdmin key: (\S+)\n.*Ctrl-C/s);
  const call = (method, path, body?) =>
    fetch(url + path, { method, headers: { "x-api-key": adminKey }, body: body && JSON.stringify(body) });
  return { ...running, url, adminKey, call };
}

export const serve = (dataDir, env = {}) => whenServing(runServe(["--port", "0", "--data", dataDir], env));

/** Creates a collection whose changes go to `hookUrl`, and returns the path of its items. */
export async function createHookedCollection(server, hookUrl) {
  const response = await server.call("POST", "/datacollection", {
    name: "x",
    triggerUrls: { [hookUrl]: "key" },
  });
  const body = await response.json();
  expect(response.ok, JSON.stringify(body)).toBe(true);
  return `/memory/items?collectionId=${body.id}`;
}
