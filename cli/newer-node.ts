import { exec, spawn } from "node:child_process";
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { promisify } from "node:util";

/** Set for the child process, so that it cannot start yet another one. */
const HANDED_OVER = "SHOAL_HANDED_OVER";
/** The oldest major version of Node that `shoal serve` and the recovery commands run on. */
const MIN_NODE_FOR_SERVE = 24;

/** On a Node that is too old, this runs the command with a newer one, and exits when that ends. */
export async function switchNodeIfTooOld(): Promise<void> {
  if (Number.parseInt(process.versions.node, 10) < MIN_NODE_FOR_SERVE)
    process.exit(await rerunWithNewerNode());
}

/** Gets a newer Node through npm, and runs the same command again with it. Returns the command's exit code. */
async function rerunWithNewerNode(): Promise<number> {
  console.error(
    `shoal: this command needs Node ${MIN_NODE_FOR_SERVE}, and this is ${process.versions.node}. Getting one through npm…`,
  );
  // npm does not forward signals to the program that it runs, so it is used only to find that Node's path.
  const lookup = promisify(exec)(
    `npm exec --yes --package=node@${MIN_NODE_FOR_SERVE} -- node -p process.execPath`,
  );
  const path = await lookup.then(
    ({ stdout }) => stdout.trim().split("\n").at(-1),
    () => undefined,
  );
  if (!path || process.env[HANDED_OVER]) {
    console.error(
      `shoal: npm could not download it. Install Node ${MIN_NODE_FOR_SERVE} or later, and run this again.`,
    );
    return 1;
  }
  const [, script = "", ...args] = process.argv;
  const child = spawn(path, [realpathSync(script), ...args], {
    stdio: "inherit",
    env: { ...process.env, [HANDED_OVER]: "true" },
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  const [code] = await once(child, "exit");
  return code ?? 1;
}
