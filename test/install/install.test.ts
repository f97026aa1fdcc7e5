/** Installs the package as its users would, outside the checkout and under Node 20. It needs the npm registry. */

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import writeExcelFile from "write-excel-file/node";
import manifest from "../../package.json" with { type: "json" };
import { createClient } from "../../shared/client/index.ts";
import { pollOptions, run, startRecorder, whenServing } from "../cli/local/support.ts";
import { root, temporaryFolder, useTemporaryFolder } from "../support/folders.ts";

vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

/** The limit on the size of node_modules in a project that has installed only Shoal. */
const MAX_INSTALL_MEGABYTES = 60;

const scratch = useTemporaryFolder();

/** A user's environment: without the variables and PATH entries (such as Node 24) that `npm run` adds. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_registry)|INIT_CWD|NODE$|NODE_ENV|VITEST)/.test(name),
  ),
);
env.PATH = env.PATH.split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter);
const sh = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" }).trim();
if (!sh(scratch, "node", "--version").startsWith("v20.")) {
  env.PATH =
    dirname(
      sh(scratch, "npm", "exec", "--yes", "--package=node@20", "--", "node", "-p", "process.execPath"),
    ) +
    delimiter +
    env.PATH;
}

const sources = {
  "npm pack": () =>
    join(scratch, sh(root, "npm", "pack", "--silent", "--pack-destination", scratch).split("\n").at(-1)),
  "a git URL": () => `git+file://${root}`,
};

describe.each(Object.keys(sources))("installed from %s", (source) => {
  const folder = mkdtempSync(join(scratch, "app-"));
  const shoal = join(folder, "node_modules/.bin/shoal");
  const write = (name, text) => writeFileSync(join(folder, name), text);
  const compile = (file, ...flags) => {
    const tsc = join(root, "node_modules/typescript/bin/tsc");
    sh(
      folder,
      process.execPath,
      tsc,
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      ...flags,
      file,
    );
  };
  beforeAll(() => {
    write("package.json", '{"type": "module"}');
    sh(folder, "npm", "install", "--no-audit", sources[source]());
  });

  test("the install is small", () => {
    expect(Number.parseInt(sh(folder, "du", "-sm", "node_modules"), 10)).toBeLessThan(MAX_INSTALL_MEGABYTES);
  });

  test("the package and each function have the licence notices of the code bundled in them", () => {
    const dist = join(folder, "node_modules/shoal/dist");
    const noticesIn = (path) => readFileSync(join(dist, path, "THIRD-PARTY-NOTICES.txt"), "utf8");
    const title = (name) => `\n${name}@${manifest.devDependencies[name]}\n`;
    const inApi = ["hono", "preact", "assemblyscript", "@jitl/quickjs-wasmfile-release-sync"].map(title);
    for (const text of [...inApi, "Fabrice Bellard"]) expect(noticesIn("functions/api")).toContain(text);
    for (const text of [...inApi, ...["commander", "dynalite", "fauxqs", "standardwebhooks"].map(title)]) {
      expect(noticesIn(".")).toContain(text);
    }
    for (const name of readdirSync(join(dist, "functions"))) {
      expect(noticesIn(`functions/${name}`)).toContain(title("@aws-sdk/client-dynamodb"));
    }
  });

  test("the file commands read a workbook and a legacy encoding", async () => {
    const rows = ["name", "Microsoft", "Société Générale", "Crédit Agricole"];
    await writeExcelFile(rows.map((name) => [name])).toFile(join(folder, "a.xlsx"));
    write("b.csv", Buffer.from(rows.join("\n"), "latin1"));
    expect(sh(folder, shoal, "reconcile", "a.xlsx", "b.csv")).toMatch(/Société Générale.*Société Générale/);
    expect(sh(folder, shoal, "similar", "Credit Agricole", "b.csv")).toContain("Crédit Agricole");
  });

  test("shoal dedupe works, and CDK is not installed", () => {
    write("names.txt", "Microsoft\nApple\nMicsrosoft\n");
    expect(JSON.parse(sh(folder, shoal, "dedupe", "names.txt", "--json")).response_data).toEqual([
      [0, 2, 0.9],
    ]);
    expect(existsSync(join(folder, "node_modules/aws-cdk-lib"))).toBe(false);
  });

  test("the library imports, with its types", () => {
    write(
      "use.ts",
      'import { dedupe } from "shoal";\nimport { createClient } from "shoal/client";\nconst pairs: [number, number, number][] = await dedupe(["a", "a"]);\nconsole.log(pairs.join(), typeof createClient);',
    );
    compile("use.ts");
    expect(sh(folder, "node", "use.js")).toBe("0,1,1 function");
  });

  test("shoal serve gets a newer Node, passes the smoke test, keeps every digit, sends a webhook and stops", async () => {
    const server = await whenServing(run(shoal, ["serve", "--port", "0", "--data", temporaryFolder()], env));
    Object.assign(env, { SHOAL_URL: server.url, SHOAL_API_KEY: server.adminKey });
    expect(sh(folder, shoal, "smoke")).not.toContain("false");
    expect((await fetch(`${server.url}/console/console.js`)).status).toBe(200);
    sh(folder, shoal, "collections", "create", "c");
    sh(folder, shoal, "items", "put", "c", "k", '["東",9007199254740993,1.50]');
    expect(sh(folder, shoal, "items", "export", "c")).toContain('["東",9007199254740993,1.50]');
    write("remote.txt", "Microsoft\nApple\nMicsrosoft\n");
    expect(sh(folder, shoal, "dedupe", "remote.txt", "--remote")).toBe(
      sh(folder, shoal, "dedupe", "remote.txt"),
    );

    const recorder = await startRecorder();
    const client = createClient({ url: server.url, apiKey: server.adminKey });
    const { id } = await client.createCollection({ name: "hooks", triggerUrls: { [recorder.url]: "" } });
    await client.createItem({ collectionId: id, key: "k", content: "hello" });
    await expect.poll(() => recorder.bodies.join(), pollOptions).toContain("hello");
    expect((await fetch(`${server.url}/openapi.json`)).status).toBe(200);
    delete env.SHOAL_API_KEY;
    server.child.kill("SIGTERM");
    expect(await server.exited).toBe(0);
  });

  test.runIf(source === "npm pack")("the construct type-checks and synthesizes in the user's CDK app", () => {
    sh(
      folder,
      "npm",
      "install",
      "--no-audit",
      ...["aws-cdk-lib", "constructs", "@types/node"].map(
        (name) => `${name}@${manifest.devDependencies[name]}`,
      ),
    );
    write(
      "app.ts",
      'import { App, Stack } from "aws-cdk-lib";\nimport { Shoal } from "shoal/cdk";\nconst app = new App({ outdir: "out" });\nnew Shoal(new Stack(app, "mine"), "Shoal");\napp.synth();',
    );
    compile("app.ts", "--types", "node", "--lib", "esnext");
    sh(folder, "node", "app.js");
    expect(readFileSync(join(folder, "out/mine.template.json"), "utf8")).toContain("Shoal workflow");
  });
});
