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
      host.call(id, method, stringify(args));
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
        host.succeed(stringify(await runTask(...task)) ?? "null");
      } catch (error) {
        const isPlain = error instanceof Error && error.name === "Error";
        host.fail(isPlain ? String(error.message) : describe(error), String((error as Error)?.stack));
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
