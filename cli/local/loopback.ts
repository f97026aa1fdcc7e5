import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { errorCode, StartupError } from "./startup-error.ts";

export const loopback = "127.0.0.1";

/** Starts the server on 127.0.0.1 and returns its URL. Port 0 means any free port. */
export async function listenOnLoopback(server: Server, port = 0): Promise<string> {
  try {
    await once(server.listen(port, loopback), "listening");
  } catch (error) {
    const problem =
      errorCode(error) === "EADDRINUSE" ? "is in use" : `cannot be opened (${errorCode(error)})`;
    throw new StartupError(`port ${port} ${problem}. Choose another with --port.`, { cause: error });
  }
  return `http://${loopback}:${(server.address() as AddressInfo).port}`;
}

export async function closeServer(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  server.closeAllConnections();
  await closed;
}
