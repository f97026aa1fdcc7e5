/** Imitates Lambda. Each function runs in its own process, with only its asset folder and the template's environment. */

import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { region } from "../../cli/local/environment.ts";

const bootstrap = `
  const [file, name] = process.env._HANDLER.split(".");
  const realNow = Date.now;
  let offset = 0;
  Date.now = () => realNow() + offset;
  const loading = import("./" + file + ".mjs");
  process.on("disconnect", () => process.exit());
  process.on("message", async ({ id, event, context, clockOffset }) => {
    offset = clockOffset;
    try {
      process.send({ id, result: await (await loading)[name](event, { ...context, getRemainingTimeInMillis: () => 1e4 }) });
    } catch (error) {
      process.send({ id, error: String(error.stack) });
    }
  });`;

/** The heap limits that Lambda's bootstrap script gives Node: a tenth of the memory for new objects, and the rest for old ones. */
function heapFlags(memoryMb) {
  const newSpace = Math.floor(memoryMb / 10);
  return [`--max-semi-space-size=${Math.floor(newSpace / 2)}`, `--max-old-space-size=${memoryMb - newSpace}`];
}

export function startFunction(
  { Handler, Environment, MemorySize, name },
  { folder, accessKey, awsUrl, clock, onLine },
) {
  const env = {
    ...Environment.Variables,
    _HANDLER: Handler,
    AWS_LAMBDA_FUNCTION_NAME: name,
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(MemorySize),
    AWS_REGION: region,
    AWS_ACCESS_KEY_ID: accessKey,
    AWS_SECRET_ACCESS_KEY: "role-secret",
    AWS_SESSION_TOKEN: "role-session",
    AWS_ENDPOINT_URL: awsUrl,
    AWS_EC2_METADATA_DISABLED: "true",
  };
  const child = spawn(process.execPath, [...heapFlags(MemorySize), "--eval", bootstrap], {
    cwd: folder,
    env,
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  for (const input of [child.stdout, child.stderr]) createInterface({ input }).on("line", onLine);
  const waiting = new Map();
  child.on("message", ({ id, result, error }) =>
    error ? waiting.get(id).reject(new Error(error)) : waiting.get(id).resolve(result),
  );
  child.on("exit", () => {
    for (const { reject } of waiting.values()) reject(new Error(`${name} has ended`));
  });
  return {
    handler(event, context) {
      const id = waiting.size;
      waiting.set(id, Promise.withResolvers());
      child.send(
        { id, event, context, clockOffset: clock.offset },
        (error) => error && waiting.get(id).reject(error),
      );
      return waiting.get(id).promise;
    },
    /** Node's own `maxRSS` would start at the size of this process. */
    peakMb: () =>
      Math.round(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] / 1024),
    /** The user and system time of all its threads. Linux counts them in hundredths of a second. */
    cpuSeconds() {
      const [user, system] = readFileSync(`/proc/${child.pid}/stat`, "utf8")
        .split(") ")[1]
        .split(" ")
        .slice(11);
      return (Number(user) + Number(system)) / 100;
    },
    stop: () => child.kill("SIGKILL"),
  };
}
