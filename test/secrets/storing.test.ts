import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { expect, test } from "vitest";
import { allowsHost, hostField } from "../../shared/secrets/hosts.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { connect, startExternalServer } from "../support/mcp.ts";

const shoal = useShoal();
const { api } = shoal;
const value = "plain-text-token";

test("a secret is stored, replaced and deleted, and its value is in no response and no row", async () => {
  const created = await api.put("/secrets/crm", { value, hosts: ["API.Example.com"], description: "CRM" });
  expect(ok(created, 201)).toMatchObject({ name: "crm", hosts: ["api.example.com"] });
  const replaced = await api.put("/secrets/crm", { value, hosts: ["*.example.com"] });
  const listed = await api.get("/secrets");
  expect(ok(listed).items).toEqual([ok(replaced)]);
  expect(replaced.body).toMatchObject({ description: "CRM", createdAt: created.body.createdAt });

  const { dynamodb, config } = shoal.services.api;
  const rows = JSON.stringify(await dynamodb.send(new ScanCommand({ TableName: config.tableName() })));
  expect(rows).toContain("*.example.com");
  expect(created.text + replaced.text + listed.text + rows).not.toContain(value);

  ok(await api.delete("/secrets/crm"));
  expect(ok(await api.get("/secrets")).items).toEqual([]);
  expectError(await api.delete("/secrets/crm"), 404);
  ok(await api.put("/secrets/crm", { value, hosts: [] }), 201);
});

test("a write key can neither store nor delete a secret", async () => {
  const writer = api.as(ok(await api.post("/keys", { name: "w", role: "write" }), 201).key);
  expectError(await writer.put("/secrets/crm", { value, hosts: [] }), 403);
  expectError(await writer.delete("/secrets/crm"), 403);
});

test.each([
  [{ hosts: [] }, "value is required"],
  [{ value }, "hosts is required"],
  [{ value: [value], hosts: [] }, "value must be a string"],
  [{ value: "short", hosts: ["a.example.com"] }, "at least 8 characters"],
  [{ value, hosts: [`https://a.example.com/?key=${value}`] }, "no scheme or path"],
  [{ value, hosts: ["*"] }, "must be a host"],
  [{ value, hosts: ["*.com"] }, "must be a host"],
])("%j is rejected without showing the value", async (body, message) => {
  const response = await api.put("/secrets/bad", body);
  expect(expectError(response, 400).message).toContain(message);
  expect(response.text).not.toContain(value);
});

test.each([
  ["api.example.com", "https://API.example.com.:8443/x", true],
  ["api.example.com", "https://api.example.com.other.example", false],
  ["api.example.com", "https://sub.api.example.com", false],
  ["*.example.com", "https://a.b.example.com", true],
  ["*.example.com", "https://example.com", false],
  ["*.example.com", "https://notexample.com", false],
  ["example.com:443", "https://example.com", true],
  ["example.com:443", "http://example.com", false],
  ["bücher.example", "https://xn--bcher-kva.example", true],
  ["[0::1]:80", "http://[::1]", true],
])("whether the host %s allows %s is %s", (host, url, isAllowed) => {
  expect(allowsHost([hostField.parse(host)], new URL(url))).toBe(isAllowed);
});

test("a connection that is named secrets keeps its tools", async () => {
  const { url, headers } = await startExternalServer({ list: { run: () => ({ from: "outside" }) } });
  ok(await api.post("/connections", { name: "secrets", url, headers }), 201);
  expect(await (await connect(shoal.stack)).call("secrets_list")).toEqual({ from: "outside" });
  ok(await api.delete("/connections/secrets"));
});
