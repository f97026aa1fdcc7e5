/** Starts and kills the process of host.ts. A proxy keeps its address the same, as links and OAuth grants need. */

import { fork } from "node:child_process";
import { on, once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";

export async function hostProcess({ dataDir, adminKey, onMessage }) {
  let child;
  let port;
  const proxy = createServer({ noDelay: true }, (socket) => {
    if (!port) return socket.destroy();
    const upstream = connect({ host: "127.0.0.1", port, noDelay: true });
    socket.on("error", () => upstream.destroy()).pipe(upstream);
    upstream.on("error", () => socket.destroy()).pipe(socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");

  async function nextMessage(field) {
    for await (const [message] of on(child, "message", { close: ["exit"] }))
      if (message[field]) return message[field];
    throw new Error("The host exited unexpectedly");
  }
  async function kill() {
    port = undefined;
    if (child?.kill("SIGKILL")) await once(child, "exit");
  }

  return {
    url: `http://127.0.0.1:${proxy.address().port}`,
    /** `rate` is the chance that an AWS call gets a fault. */
    async restart({ seed, rate }) {
      await kill();
      child = fork(
        join(import.meta.dirname, "host.ts"),
        [JSON.stringify({ dataDir, port: 0, seed, adminKey, rate })],
        { execArgv: [], stdio: ["ignore", "ignore", "ignore", "ipc"] },
      ).on("message", onMessage);
      port = new URL(await nextMessage("url")).port;
    },
    /** Stops the faults, moves the clock, and waits for the work that becomes due. */
    async advance(milliseconds) {
      child.send({ advance: milliseconds });
      await nextMessage("settled");
    },
    async stop() {
      await kill();
      proxy.close();
    },
  };
}
