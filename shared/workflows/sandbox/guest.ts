import type { PfResponse, SandboxTask } from "./protocol.ts";

/** The functions that the sandbox's thread offers to the code inside QuickJS. */
export interface SandboxHost {
  call(id: number, method: string, args: string): void;
  log(line: string): void;
  succeed(json: string): void;
  fail(message: string, stack: string): void;
}

type PendingCall = { resolve(value: unknown): void; reject(error: Error): void; error: Error };

/**
 * Sets up `pf` inside QuickJS, and runs a task there. This function is sent to QuickJS as source text, so it
 * cannot use anything defined outside its own body. It shares its globals with the user's code, so the host does
 * not trust anything that it sends.
 */
export function guest(host: SandboxHost) {
  const { parse, stringify } = JSON;
  const pendingCalls = new Map<number, PendingCall>();
  const graph: { WORKFLOW_NODES?: unknown; WORKFLOW_EDGES?: unknown } = {};
  let calls = 0;
  let isInNode = false;

  /** What to use in place of each of Node's globals that QuickJS lacks. */
  const alternatives = new Map([
    ["fetch", "Call the tool http_request from an mcp-tool node"],
    ["setTimeout", "Use a delay node"],
    ["Buffer", "Use pf.base64, or pf.crypto with an encoding"],
    ["TextEncoder", "pf.crypto and pf.base64 take text, and read it as UTF-8"],
    ["TextDecoder", "pf.base64.decode and pf.files.readFile return text"],
    ["DOMParser", "Use pf.xml.parse"],
    ["structuredClone", "Use JSON.parse(JSON.stringify(value))"],
    ["require", "There are no packages. Use pf.csv, pf.xml, pf.base64, pf.crypto and pf.files"],
    ["process", "Take settings from the run's input, and name a stored secret in http_request's auth"],
  ]);

  /** JSON would turn a Map, a Set or a promise into {}, and lose its content. */
  function keepContent(key: string, value: unknown): unknown {
    if (value instanceof Promise)
      log.warn(`The value at ${stringify(key)} is a promise, and became {}. Await it`);
    if (value instanceof Set) return [...value];
    if (!(value instanceof Map)) return value;
    return [...value.keys()].every((name) => typeof name !== "object")
      ? Object.fromEntries(value)
      : [...value];
  }

  /** A replacer is slow, so it is used only if something may have been lost. */
  function toJson(value: unknown): string {
    const json = stringify(value) ?? "null";
    return json.includes("{}") ? stringify(value, keepContent) : json;
  }

  const hostMethod =
    (method: string) =>
    (...args: unknown[]) => {
      // The error is created here so that its stack includes the caller's line. It is reused if the call fails.
      const error = new Error(`pf.${method} works only inside a node's function`);
      if (!isInNode) throw error;
      if (args.some((arg) => arg instanceof ArrayBuffer || ArrayBuffer.isView(arg))) {
        throw new TypeError(`pf.${method} takes bytes as base64 text, with { encoding: 'base64' }`);
      }
      const id = ++calls;
      host.call(id, method, toJson(args));
      return new Promise((resolve, reject) => pendingCalls.set(id, { resolve, reject, error }));
    };

  function describe(value: unknown): string {
    try {
      return typeof value === "object" && !(value instanceof Error) ? stringify(value) : String(value);
    } catch {
      return "[a value that cannot be shown]";
    }
  }
  const logAt =
    (level: string) =>
    (...parts: unknown[]) =>
      void (isInNode && host.log(`${level} ${parts.map(describe).join(" ")}`));
  const log = { info: logAt("info"), success: logAt("success"), warn: logAt("warn"), error: logAt("error") };

  const realm = Object.assign(globalThis as Record<string, unknown>, {
    global: globalThis,
    console: { ...log, log: log.info, debug: log.info },
    pf: {
      run: async (nodes: unknown, edges: unknown) =>
        void Object.assign(graph, { WORKFLOW_NODES: nodes, WORKFLOW_EDGES: edges }),
      mcp: { callTool: hostMethod("mcp.callTool") },
      files: {
        writeFile: hostMethod("files.writeFile"),
        readFile: hostMethod("files.readFile"),
        readRows: hostMethod("files.readRows"),
        getFileUrl: hostMethod("files.getFileUrl"),
      },
      secrets: { verifyHmac: hostMethod("secrets.verifyHmac") },
      log,
    },
  }) as Record<string, unknown>;

  function inspect(WORKFLOW_RESOURCES: unknown) {
    const ids = Array.isArray(graph.WORKFLOW_NODES) ? graph.WORKFLOW_NODES.map((node) => node?.id) : [];
    const registered = Object.keys(realm).filter((id) => ids.includes(id) && typeof realm[id] === "function");
    return {
      ...graph,
      WORKFLOW_RESOURCES,
      functions: Object.fromEntries(registered.map((id) => [id, String(realm[id])])),
    };
  }

  async function runTask(
    kind: SandboxTask["kind"],
    subject: string,
    input: string,
    moduleName: string,
  ): Promise<unknown> {
    if (kind === "expression") {
      const value = new Function("$refs", `return (${subject}\n)`)(parse(input));
      return { value, isTrue: Boolean(value) };
    }
    const { __resources } = await import(moduleName);
    if (kind === "inspect") return inspect(__resources);
    isInNode = true;
    return (realm[subject] as (input: unknown) => unknown)(parse(input));
  }

  return {
    async start(...task: Parameters<typeof runTask>): Promise<void> {
      try {
        host.succeed(toJson(await runTask(...task)));
      } catch (error) {
        const isPlain = error instanceof Error && error.name === "Error";
        const message = isPlain ? String(error.message) : describe(error);
        const advice = alternatives.get(/^ReferenceError: '(\w+)' is not defined$/.exec(message)?.[1] ?? "");
        host.fail(advice ? `${message}. ${advice}` : message, String((error as Error)?.stack));
      }
    },
    deliverResponse(id: number, json: string, error: string): void {
      const pending = pendingCalls.get(id);
      pendingCalls.delete(id);
      if (error) pending?.reject(Object.assign(pending.error, parse(error) as PfResponse["error"]));
      else pending?.resolve(parse(json));
    },
  };
}
