/** A worker thread with one QuickJS engine, which has its own WebAssembly memory. Each task gets a new runtime. */

import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { parentPort, workerData } from "node:worker_threads";
import variant from "@jitl/quickjs-wasmfile-release-sync";
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSHandle,
  type QuickJSSyncVariant,
} from "quickjs-emscripten-core";
import { limits, MB } from "../../util/limits.ts";
import { libraryUrl } from "./assets.ts";
import { guest, type SandboxHost } from "./guest.ts";
import { type LibraryHost, libraryStubs, mayUseLibrary } from "./library-stubs.ts";
import { INITIAL_PAGES, type MemoryShare, PAGES_PER_MB, reservePages } from "./memory-share.ts";
import {
  type CodeError,
  MEMORY_MB,
  MODULE_NAME,
  type SandboxTask,
  type TurnRequest,
  type TurnResult,
} from "./protocol.ts";

const STACK_BYTES = MB;
const MAX_LOG_CHARACTERS = 16_000;
const MAX_MESSAGE_CHARACTERS = 2000;
const MAX_CALLS = 1000;
const MAX_CHARACTERS_PER_TURN = 8 * limits.nodeOutputBytes;
/** WebAssembly never releases memory, so a thread whose memory has grown beyond this is replaced. */
const MAX_REUSABLE_MEMORY_BYTES = 32 * MB;
const EXPORT_RESOURCES =
  '\n;export const __resources = typeof WORKFLOW_RESOURCES === "undefined" ? {} : WORKFLOW_RESOURCES;';

declare const WebAssembly: {
  Memory: new (limits: {
    initial: number;
    maximum: number;
  }) => { buffer: ArrayBuffer; grow(pages: number): number };
};

// QuickJS's own memory limit does not count everything that it allocates. This limit cannot be exceeded.
const memory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: MEMORY_MB * PAGES_PER_MB });
let share: MemoryShare | undefined;
/** Which limit refused the latest request for more memory, if one did. */
let exceededLimit: "own" | "shared" | undefined;
const grow = memory.grow.bind(memory);
memory.grow = (pages) => {
  // If this throws, the variable stays set.
  exceededLimit = "own";
  const isWithinOwnLimit = memory.buffer.byteLength / MB + pages / PAGES_PER_MB <= MEMORY_MB;
  if (share && isWithinOwnLimit && !reservePages(share, pages)) {
    exceededLimit = "shared";
    throw new RangeError("The nodes' shared memory is full");
  }
  const before = grow(pages);
  exceededLimit = undefined;
  return before;
};
const engine = await newQuickJSWASMModuleFromVariant(
  newVariant(variant as unknown as QuickJSSyncVariant, {
    wasmModule: workerData,
    wasmMemory: memory,
    emscriptenModule: { printErr() {} } as object,
  }),
);

let loadedLibrary: typeof import("./library/index.ts") | undefined;
function library() {
  loadedLibrary ??= createRequire(import.meta.url)(fileURLToPath(libraryUrl));
  return loadedLibrary as NonNullable<typeof loadedLibrary>;
}

const libraryHost: LibraryHost = {
  sourceOf: (part) => library().sourceOf(part),
  compute: (name, args) => library().compute(name, args),
  compare: (collator, a, b) => library().compareTexts(collator, a, b),
};

function openSession() {
  const runtime = engine.newRuntime({ maxStackSizeBytes: STACK_BYTES });
  const realm = runtime.newContext();
  let turn: TurnResult = { calls: [], logs: [], usedMs: 0 };
  let deadline = Number.POSITIVE_INFINITY;
  let code = "";
  const counts = { calls: 0, responses: 0, logged: 0, sent: 0 };

  runtime.setInterruptHandler(() => {
    turn.isOutOfTime ||= performance.now() > deadline;
    return turn.isOutOfTime;
  });
  runtime.setModuleLoader((name) => {
    if (name === MODULE_NAME) return code + EXPORT_RESOURCES;
    if (name === "pf-bootstrap.mjs") return "export const { pf } = globalThis;";
    return { error: new Error(`${name} cannot be imported: a workflow can import only pf`) };
  });

  const host: SandboxHost = {
    call(id, method, args) {
      counts.sent += args.length;
      if (counts.calls >= MAX_CALLS)
        throw new Error(
          `A node may make at most ${MAX_CALLS} calls to pf. Use a for-each node to split the work`,
        );
      if (counts.sent > MAX_CHARACTERS_PER_TURN)
        throw new Error("Too much data is being sent at once. Await each call");
      counts.calls++;
      turn.calls.push({ id: Number(id), method, args });
    },
    log(line) {
      const remaining = MAX_LOG_CHARACTERS - counts.logged;
      counts.logged += line.length + 50;
      if (remaining > 0)
        turn.logs.push(
          counts.logged < MAX_LOG_CHARACTERS
            ? line
            : `${line.slice(0, remaining)} … (the node's log is full)`,
        );
    },
    succeed(json) {
      turn.outcome = { json };
    },
    fail(message, stack) {
      turn.outcome = { error: toCodeError(message, stack) };
    },
  };
  const toHandle = (value: string | number) =>
    typeof value === "string" ? realm.newString(value) : realm.newNumber(value);
  /** Runs a function in QuickJS, and gives it an object through which it can call `methods`. */
  function install(setUp: (host: never) => unknown, methods: SandboxHost | LibraryHost): QuickJSHandle {
    return realm.newObject().consume((hostObject) => {
      for (const [name, method] of Object.entries(methods)) {
        function callHost(...args: QuickJSHandle[]) {
          const result = method(...args.map((arg) => realm.getString(arg)));
          return result === undefined ? undefined : toHandle(result);
        }
        realm.newFunction(name, callHost).consume((handle) => realm.setProp(hostObject, name, handle));
      }
      return realm
        .unwrapResult(realm.evalCode(`(${setUp})`, "pf"))
        .consume((create) => realm.unwrapResult(realm.callFunction(create, realm.undefined, hostObject)));
    });
  }
  const control = install(guest, host);

  function callGuest(method: keyof ReturnType<typeof guest>, ...values: (string | number)[]): void {
    const args = values.map(toHandle);
    realm.callMethod(control, method, args).dispose();
    for (const arg of args) arg.dispose();
  }

  function start(task: SandboxTask): void {
    code = task.kind === "expression" ? "" : task.code;
    const subject = task.kind === "node" ? task.nodeId : task.kind === "expression" ? task.source : "";
    if (mayUseLibrary(code || subject)) install(libraryStubs, libraryHost).dispose();
    callGuest("start", task.kind, subject, task.kind === "inspect" ? "" : task.input, MODULE_NAME);
  }

  return {
    runTurn(request: TurnRequest): TurnResult {
      const started = performance.now();
      turn = { calls: [], logs: [], usedMs: 0 };
      deadline = started + request.cpuMs;
      counts.sent = 0;
      try {
        if ("task" in request) start(request.task);
        for (const { id, json = "null", error } of "responses" in request ? request.responses : []) {
          counts.responses++;
          callGuest("deliverResponse", id, json, error ? JSON.stringify(error) : "");
        }
        while (!turn.outcome && !turn.isOutOfTime && runtime.hasPendingJob())
          runtime.executePendingJobs(100).dispose();
      } catch (error) {
        // The engine itself has crashed, for example because the thread's native stack overflowed.
        turn.mustDiscardThread = true;
        turn.outcome = { error: toCodeError(String(error), "") };
      }
      if (!turn.outcome && (turn.isOutOfTime || counts.responses === counts.calls)) {
        turn.outcome = {
          error: toCodeError(
            "The code awaits a promise that never settles. To wait for a time, use a delay node",
            "",
          ),
        };
      }
      turn.mustDiscardThread ||=
        turn.outcome &&
        (turn.isOutOfTime ||
          memory.buffer.byteLength > MAX_REUSABLE_MEMORY_BYTES ||
          exceededLimit !== undefined);
      return { ...turn, usedMs: performance.now() - started };
    },
    close() {
      for (const part of [control, realm, runtime]) part.dispose();
    },
  };
}

function toCodeError(message: string, stack: string): CodeError {
  const line = Number(new RegExp(`${MODULE_NAME}:(\\d+)`).exec(stack)?.[1]) || undefined;
  if (exceededLimit === "shared") {
    return {
      message: `The code ran out of memory: the nodes that run at once, including those of sub-workflows, may use ${share?.limitMb} MB together. Run fewer of them in parallel`,
      line,
    };
  }
  if (exceededLimit || /^InternalError: out of memory/.test(message)) {
    return { message: `The code ran out of memory: the limit is ${MEMORY_MB} MB`, line };
  }
  if (/^((Internal|Syntax)Error: stack overflow|RangeError: Maximum call stack)/.test(message)) {
    return {
      message: "Function calls are nested too deeply (stack overflow). Check for infinite recursion",
      line,
    };
  }
  return { message: message.slice(0, MAX_MESSAGE_CHARACTERS).toWellFormed(), line };
}

let session = openSession();
parentPort?.on("message", (request: TurnRequest) => {
  if ("task" in request) share = request.share;
  const turn = session.runTurn(request);
  // The host closes the share when it gets the outcome.
  if (turn.outcome) share = undefined;
  if (turn.outcome && !turn.mustDiscardThread) {
    try {
      session.close();
    } catch {
      turn.mustDiscardThread = true;
    }
  }
  parentPort?.postMessage(turn);
  // Create the next task's runtime while the host is recording this task's outcome.
  if (turn.outcome && !turn.mustDiscardThread) session = openSession();
});
// Tell the host that start-up has finished. Start-up does not count towards a task's time limit.
parentPort?.postMessage("ready");
