import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { closeServer, listenOnLoopback } from "../../cli/local/loopback.ts";
import { readObject } from "../../shared/storage/blobs.ts";
import { createServices } from "../../shared/storage/services.ts";

test("a download that stalls after its headers times out", async () => {
  const server = createServer((_request, response) =>
    response.writeHead(200, { "content-length": 1000 }).write("x"),
  );
  onTestFinished(() => closeServer(server));
  const AWS_ENDPOINT_URL = await listenOnLoopback(server, 0);
  const services = createServices({
    AWS_ENDPOINT_URL,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "a",
    AWS_SECRET_ACCESS_KEY: "b",
  });
  await expect(readObject(services, { Bucket: "bucket", Key: "k" }, 50)).rejects.toMatchObject({
    code: "unavailable",
  });
});
