import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { expect, test } from "vitest";
import { routes } from "../../shared/app/routes.ts";
import { authenticate, createKeyring } from "../../shared/auth/authenticate.ts";
import { createServices } from "../../shared/storage/services.ts";
import { expectError, ok, useShoal } from "../support/api.ts";

const shoal = useShoal();
const { api } = shoal;
const newKey = async (role, collections) =>
  ok(await api.post("/keys", { name: role, role, collections }), 201);

test("a key works in either header, and is neither listed nor stored", async () => {
  const { id, key } = await newKey("read");
  ok(await api.as(key).get("/datacollection"));
  ok(await api.as(undefined).get("/datacollection", { "x-api-key": key }));
  expectError(await api.as(`${key.slice(0, -1)}x`).get("/datacollection"), 401);

  expect(ok(await api.get("/keys")).items).toContainEqual({
    id,
    name: "read",
    role: "read",
    createdAt: expect.any(String),
  });
  const { dynamodb, config } = createServices(shoal.stack.env);
  const { Items } = await dynamodb.send(new ScanCommand({ TableName: config.tableName() }));
  expect(JSON.stringify(Items)).toContain(id);
  expect(JSON.stringify(Items)).not.toContain(key.slice(-64));
});

test("every route needs a key, and only health and the OpenAPI document are open", async () => {
  const anonymous = api.as(undefined);
  for (const { method, path } of [...routes, { method: "GET", path: "/elsewhere" }]) {
    expectError(await anonymous.send(method, path.replace(/\{\w+\}/, "x")), 401);
  }
  ok(await anonymous.get("/health"));
  ok(await anonymous.get("/openapi.json"));
});

test("a read key reads and matches, a write key also writes, and only an admin key manages keys", async () => {
  const collection = await api.newCollection();
  const item = await collection.create();
  const [reader, writer] = [api.as((await newKey("read")).key), api.as((await newKey("write")).key)];
  const secretPath = `/datacollection/${collection.id}/signing-secret`;

  ok(await reader.get(collection.item(item)));
  ok(await reader.post(collection.path("/memory/query"), {}));
  ok(await reader.post("/dedupe", { data: [] }));
  expectError(await reader.get(secretPath), 403);
  const writes = routes.filter(
    ({ method, path }) => method !== "GET" && !/query|dedupe|reconcile|similarity|memory\/match/.test(path),
  );
  for (const { method, path } of writes)
    expectError(await reader.send(method, path.replace(/\{\w+\}/, "x")), 403);

  ok(await writer.get(secretPath));
  ok(await writer.delete(collection.item(item)));
  expectError(await writer.get("/keys"), 403);
  expectError(await writer.post("/keys", { name: "more", role: "admin" }), 403);
  ok(await api.as((await newKey("admin")).key).get("/keys"));
});

test("a key limited to a collection cannot access another, or create a key that can", async () => {
  const [own, other] = [await api.newCollection(), await api.newCollection()];
  const item = await other.create();
  const limited = api.as((await newKey("admin", [own.id])).key);

  ok(await limited.post(own.items(), { key: "k", content: 1 }), 201);
  expect(ok(await limited.get("/datacollection")).items).toMatchObject([{ id: own.id }]);
  for (const attempt of [
    limited.get(other.item(item)),
    limited.get(other.items()),
    limited.post("/memory/query", { collectionId: other.id }),
    limited.post(other.path("/memory/items/batch"), []),
    limited.delete(other.item(item)),
    limited.get(`/datacollection/${other.id}/signing-secret`),
    limited.delete(`/datacollection/${other.id}?force=true`),
    limited.post("/datacollection", { name: "new" }),
    limited.post("/keys", { name: "wider", role: "admin" }),
  ]) {
    expectError(await attempt, 403);
  }
  expectError(await limited.post(own.path("/memory/query"), { collectionId: other.id }), 400);
});

test("a key cannot be limited to a collection that does not exist", async () => {
  const response = await api.post("/keys", { name: "x", role: "read", collections: ["typo"] });
  expect(expectError(response, 404).path).toBe("collections[0]");
});

test("on another instance, a rotated key works at once, and an old or revoked key stops within 30 s", async () => {
  const { id, key } = await newKey("read");
  const viaOtherInstance = (key) => api.as(key).post("/dedupe", { data: [] });
  ok(await viaOtherInstance(key));

  const rotated = ok(await api.post(`/keys/${id}/rotate`));
  expect(rotated.id).toBe(id);
  ok(await viaOtherInstance(rotated.key));
  expectError(await viaOtherInstance(key), 401);

  ok(await api.delete(`/keys/${id}`));
  expectError(await api.as(rotated.key).get("/datacollection"), 401);
  shoal.clock.advance(30_000);
  expectError(await viaOtherInstance(rotated.key), 401);
  expectError(await api.post(`/keys/${id}/rotate`), 404);
  expect(ok(await api.get("/keys")).items.map((listed) => listed.id)).not.toContain(id);
});

test("on AWS the admin key comes from Secrets Manager, and a new value takes over within 30 s", async () => {
  const asked = [];
  const values = ["first", "second"];
  const send = async ({ input }) => ({ SecretString: values[asked.push(input.SecretId) - 1] });
  const env = { ...shoal.stack.env, SHOAL_API_KEY: undefined, SHOAL_ADMIN_KEY_SECRET_ARN: "arn:secret" };
  const keyring = createKeyring({ ...createServices(env), clock: shoal.clock.now, secrets: { send } });

  expect((await authenticate(keyring, "first")).role).toBe("admin");
  await expect(authenticate(keyring, "second")).rejects.toMatchObject({ code: "unauthorized" });
  shoal.clock.advance(30_000);
  await expect(authenticate(keyring, "first")).rejects.toMatchObject({ code: "unauthorized" });
  expect(asked).toEqual(["arn:secret", "arn:secret"]);
});

test("a revoked key stays revoked when a late copy of the write that created it arrives", async () => {
  let sendLateCopy;
  shoal.dynamodb.intercept("api", "PutItem", (send) => {
    sendLateCopy = send;
    throw Object.assign(new Error("The request timed out"), { name: "TimeoutError" });
  });
  const { id, key } = await newKey("read");
  ok(await api.delete(`/keys/${id}`));

  await sendLateCopy().catch(() => {});
  expectError(await api.as(key).get("/me"), 401);
});
