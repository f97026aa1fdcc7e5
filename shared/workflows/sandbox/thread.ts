/** A worker thread with one QuickJS engine, in a memory of its own. Each job gets a new runtime in it. */

import { parentPort, workerData } from "node:worker_threads";
import variant from "@jitl/quickjs-wasmfile-release-sync";
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSHandle,
  type QuickJSSyncVariant,
} from "quickjs-emscripten-core";
import { limits } from "../../util/limits.ts";
import { guest, type Host } from "./guest.ts";
import { type Failure, type Job, MEMORY_MB, MODULE_NAME, type Request, type Turn } from "./protocol.ts";

const MB = 2 ** 20;
const STACK_BYTES = MB;
const LOG_CHARACTERS = 16_000;
const MESSAGE_CHARACTERS = 2000;
const MOST_CALLS = 1000;
const MOST_CHARACTERS_A_TURN = 8 * limits.nodeOutputBytes;
/** WebAssembly never gives memory back, so a thread that has taken this much is replaced. */
const KEPT_BYTES = 32 * MB;
const RESOURCES =
  '\n;export const __resources = typeof WORKFLOW_RESOURCES === "undefined" ? {} : WORKFLOW_RESOURCES;';

declare const WebAssembly: {
  Memory: new (limits: {
    initial: number;
    maximum: number;
  }) => { buffer: ArrayBuffer; grow(pages: number): number };
};

// QuickJS's own limit does not count all that it allocates. This one cannot be passed.
const memory = new WebAssembly.Memory({ initial: 256, maximum: 16 * MEMORY_MB });
let wasRefusedMemory = false;
const grow = memory.grow.bind(memory);
memory.grow = (pages) => {
  wasRefusedMemory = true;
  const before = grow(pages);
  wasRefusedMemory = false;
  return before;
};
const engine = await newQuickJSWASMModuleFromVariant(
  newVariant(variant as unknown as QuickJSSyncVariant, {
    wasmModule: workerData,
    wasmMemory: memory,
    emscriptenModule: { printErr() {} } as object,
  }),
);

function openSession() {
  const runtime = engine.newRuntime({ maxStackSizeBytes: STACK_BYTES });
  const realm = runtime.newContext();
  let turn: Turn = { calls: [], logs: [], usedMs: 0 };
  let deadline = Number.POSITIVE_INFINITY;
  let code = "";
  const counts = { calls: 0, answers: 0, logged: 0, sent: 0 };

  runtime.setInterruptHandler(() => {
    turn.isOutOfTime ||= performance.now() > deadline;
    return turn.isOutOfTime;
  });
  runtime.setModuleLoader((name) => {
    if (name === MODULE_NAME) return code + RESOURCES;
    if (name === "pf-bootstrap.mjs") return "export const { pf } = globalThis;";
    return { error: new Error(`${name} cannot be imported: a workflow has only pf`) };
  });

  const host: Host = {
    call(id, method, args) {
      counts.sent += args.length;
      if (counts.calls >= MOST_CALLS)
        throw new Error(`A node may make ${MOST_CALLS} calls to pf. Use a for-each node`);
      if (counts.sent > MOST_CHARACTERS_A_TURN)
        throw new Error("Too much data is being sent at once. Await each call");
      counts.calls++;
      turn.calls.push({ id: Number(id), method, args });
    },
    log(line) {
      const room = LOG_CHARACTERS - counts.logged;
      counts.logged += line.length + 50;
      if (room > 0)
        turn.logs.push(
          counts.logged < LOG_CHARACTERS ? line : `${line.slice(0, room)} … (the node's log is full)`,
        );
    },
    succeed(json) {
      turn.outcome = { json };
    },
    fail(message, stack) {
      turn.outcome = { error: failureOf(message, stack) };
    },
  };
  const hostObject = realm.newObject();
  for (const [name, method] of Object.entries(host)) {
    const take = (...args: QuickJSHandle[]) => void method(...args.map((arg) => realm.getString(arg)));
    realm.newFunction(name, take).consume((handle) => realm.setProp(hostObject, name, handle));
  }
  const control = realm
    .unwrapResult(realm.evalCode(`(${guest})`, "pf"))
    .consume((create) => realm.unwrapResult(realm.callFunction(create, realm.undefined, hostObject)));
  hostObject.dispose();

  function tell(method: keyof ReturnType<typeof guest>, ...values: (string | number)[]): void {
    const args = values.map((value) =>
      typeof value === "string" ? realm.newString(value) : realm.newNumber(value),
    );
    realm.callMethod(control, method, args).dispose();
    for (const arg of args) arg.dispose();
  }

  function start(job: Job): void {
    code = job.kind === "expression" ? "" : job.code;
    const subject = job.kind === "node" ? job.nodeId : job.kind === "expression" ? job.source : "";
    tell("start", job.kind, subject, job.kind === "inspect" ? "" : job.input, MODULE_NAME);
  }

  return {
    take(request: Request): Turn {
      const started = performance.now();
      turn = { calls: [], logs: [], usedMs: 0 };
      deadline = started + request.cpuMs;
      counts.sent = 0;
      try {
        if ("job" in request) start(request.job);
        for (const { id, json = "null", error } of "answers" in request ? request.answers : []) {
          counts.answers++;
          tell("answer", id, json, error ? JSON.stringify(error) : "");
        }
        while (!turn.outcome && !turn.isOutOfTime && runtime.hasPendingJob())
          runtime.executePendingJobs(100).dispose();
      } catch (error) {
        // The engine itself has broken, as when the thread's own stack runs out.
        turn.isSpent = true;
        turn.outcome = { error: failureOf(String(error), "") };
      }
      if (!turn.outcome && (turn.isOutOfTime || counts.answers === counts.calls)) {
        turn.outcome = {
          error: failureOf(
            "It awaits a promise that never settles. To wait for a time, use a delay node",
            "",
          ),
        };
      }
      turn.isSpent ||=
        turn.outcome && (turn.isOutOfTime || memory.buffer.byteLength > KEPT_BYTES || wasRefusedMemory);
      return { ...turn, usedMs: performance.now() - started };
    },
    close() {
      for (const part of [control, realm, runtime]) part.dispose();
    },
  };
}

function failureOf(message: string, stack: string): Failure {
  const line = Number(new RegExp(`${MODULE_NAME}:(\\d+)`).exec(stack)?.[1]) || undefined;
  if (wasRefusedMemory || /^InternalError: out of memory/.test(message)) {
    return { message: `It ran out of memory: the limit is ${MEMORY_MB} MB`, line };
  }
  if (/^((Internal|Syntax)Error: stack overflow|RangeError: Maximum call stack)/.test(message)) {
    return {
      message: "Its calls are nested too deeply (stack overflow). Look for a recursion with no end",
      line,
    };
  }
  return { message: message.slice(0, MESSAGE_CHARACTERS).toWellFormed(), line };
}

let session = openSession();
parentPort?.on("message", (request: Request) => {
  const turn = session.take(request);
  if (turn.outcome && !turn.isSpent) {
    try {
      session.close();
    } catch {
      turn.isSpent = true;
    }
  }
  parentPort?.postMessage(turn);
  // The next job's runtime is made while the host records this one.
  if (turn.outcome && !turn.isSpent) session = openSession();
});
// Tells the host that start-up, which does not count as the job's time, is over.
parentPort?.postMessage("ready");
