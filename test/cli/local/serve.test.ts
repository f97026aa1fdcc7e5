import { readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../../package.json" with { type: "json" };
import { temporaryFolder } from "../../support/folders.ts";
import {
  createHookedCollection,
  pollOptions,
  run,
  runServe,
  serve,
  startRecorder,
  whenServing,
} from "./support.ts";

async function expectOneLineError(running, message) {
  expect(await running.exited).toBe(1);
  expect(running.output.stderr).toMatch(/^shoal: .*\n$/);
  expect(running.output.stderr).toContain(message);
}

test("the printed key works, nothing else is printed, and the generated key is private and survives a restart", async () => {
  const dataDir = temporaryFolder();
  const first = await serve(dataDir);
  expect(first.output.stdout).toContain(`${first.url}/console#/sign-in?key=${first.adminKey}\n`);
  expect((await first.call("GET", "/datacollection")).status).toBe(200);
  expect(statSync(join(dataDir, "admin-key")).mode & 0o777).toBe(0o600);
  first.child.kill("SIGTERM");
  expect(await first.exited).toBe(0);
  expect(first.output.stderr).toBe("");
  expect(first.output.stdout).toMatch(/^Shoal is running/);
  expect((await serve(dataDir)).adminKey).toBe(first.adminKey);
});

test.each([
  ["Ctrl-C", (server) => server.signalGroup("SIGINT")],
  ["SIGINT to npm alone", (server) => server.child.kill("SIGINT")],
  ["SIGTERM to npm alone", (server) => server.child.kill("SIGTERM")],
])("%s ends npm start and leaves nothing running", async (_, interrupt) => {
  const server = await whenServing(run("npm", ["start", "--", "--port", "0", "--data", temporaryFolder()]));
  interrupt(server);
  expect(await server.exited).toBe(0);
  expect(() => server.signalGroup(0)).toThrow("ESRCH");
});

test("two instances can run at once, but not on the same port or folder", async () => {
  const dataDir = temporaryFolder();
  const [one, other] = await Promise.all([
    serve(dataDir),
    serve(temporaryFolder(), { SHOAL_API_KEY: "chosen" }),
  ]);
  const { port } = new URL(one.url);
  await expectOneLineError(runServe(["--port", port, "--data", temporaryFolder()]), `port ${port} is in use`);
  await expectOneLineError(runServe(["--port", "0", "--data", dataDir]), `${dataDir} is in use`);

  expect(other.adminKey).toBe("chosen");
  await one.call("POST", "/datacollection", { name: "customers" });
  const count = async (server) => (await (await server.call("GET", "/datacollection")).json()).items.length;
  expect([await count(one), await count(other)]).toEqual([1, 0]);
});

test("a folder that cannot be written gives a one-line error", async () => {
  const file = join(temporaryFolder(), "file");
  writeFileSync(file, "");
  await expectOneLineError(runServe(["--data", join(file, "data")]), "cannot write to the data folder");
});

test.each([
  [["--port", "http"], "0 to 65535"],
  [["--port", "65536"], "0 to 65535"],
  [["--prot", "1"], "Did you mean --port?"],
  [["--data", ""], "must name a folder"],
])("the flags %j give a one-line error", (args, message) => expectOneLineError(runServe(args), message));

test("npm start reports a Node version that is too old to load the source", async () => {
  const pretend = 'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.1.0"})';
  const argumentsOfStart = manifest.scripts.start.replace("exec node ", "").split(" ");
  await expectOneLineError(
    run(process.execPath, ["--import", pretend, ...argumentsOfStart]),
    "this is Node 20.1.0",
  );
});

test.runIf(process.platform === "linux")("every listener is on loopback", async () => {
  const { pid } = (await serve(temporaryFolder())).child;
  const open = readdirSync(`/proc/${pid}/fd`).map((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`));
  const addresses = readdirSync(`/proc/${pid}/net`)
    .filter((name) => /^tcp6?$/.test(name))
    .flatMap((name) => readFileSync(`/proc/${pid}/net/${name}`, "utf8").split("\n"))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === "0A" && open.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1].split(":")[0]);
  // The kernel writes 127.0.0.1 backwards in hex. The listeners are the gateway, the table, fauxqs and SES.
  expect(addresses).toEqual(Array(4).fill("0100007F"));
});

test("the developer's own AWS settings are never used", async () => {
  const [decoy, hook] = [await startRecorder(), await startRecorder()];
  const config = join(temporaryFolder(), "config");
  writeFileSync(config, `[profile work]\nuse_dualstack_endpoint = true\nendpoint_url = ${decoy.url}\n`);
  const server = await serve(temporaryFolder(), {
    AWS_CONFIG_FILE: config,
    AWS_PROFILE: "work",
    AWS_ENDPOINT_URL: decoy.url,
    AWS_ENDPOINT_URL_DYNAMODB: decoy.url,
    AWS_EC2_METADATA_SERVICE_ENDPOINT: decoy.url,
    AWS_DEFAULTS_MODE: "auto",
    AWS_USE_FIPS_ENDPOINT: "true",
  });
  await server.call("POST", await createHookedCollection(server, hook.url), { key: "k", content: 1 });
  await expect.poll(() => hook.bodies.length, pollOptions).toBe(1);
  expect(decoy.bodies).toEqual([]);
});
