import { describe, expect, test } from "vitest";
import { post } from "../../shared/net/post.ts";
import { TargetGuard } from "../../shared/net/target-guard.ts";
import { startReceiver } from "../support/receiver.ts";

const toLoopback = async () => [{ address: "127.0.0.1", family: 4 }];
const guardWith = (...allowed) => new TargetGuard(allowed, toLoopback);

// These only read URLs; nothing is resolved or connected to.
describe("checking the URL's text", () => {
  test.each([
    "127.0.0.1",
    "2130706433",
    "0x7f.1",
    "localhost",
    "localhost.",
    "0.0.0.0",
    "10.0.0.1",
    "100.64.0.1",
    "169.254.0.1",
    "192.168.0.1",
    "[::1]",
    "[::ffff:127.0.0.1]",
    "[::127.0.0.1]",
    "[64:ff9b::7f00:1]",
    "[fd00::1]",
    "[fe80::1]",
  ])("%s is not public", (host) => {
    expect(guardWith().problemWith(`https://${host}/`)).toContain("not a public address");
  });

  test("a name needs HTTPS unless the allow-list says otherwise", () => {
    expect(guardWith().problemWith("https://hooks.test/")).toBeUndefined();
    expect(guardWith().problemWith("http://hooks.test/")).toContain("HTTPS");
    expect(guardWith("other.test").problemWith("http://hooks.test/")).toContain("HTTPS");
    expect(guardWith("Hooks.test").problemWith("http://hooks.test/")).toBeUndefined();
    expect(guardWith("http:").problemWith("http://hooks.test/")).toBeUndefined();
    expect(guardWith("http:").problemWith("ftp://hooks.test/")).toContain("https://");
  });
});

describe("on connecting", () => {
  test.each(["https://hooks.test", "http://hooks.test", "http://127.0.0.1"])(
    "%s is not called when its address is loopback",
    async (origin) => {
      const receiver = await startReceiver();
      const { error } = await post(guardWith("http:"), `${origin}:${receiver.port}/`, {}, "{}");
      expect(error).toContain("public address");
      expect(receiver.calls).toEqual([]);
    },
  );

  test.each([["hooks.test"], ["http:", "127.0.0.0/8"], ["http:", "127.0.0.1"]])(
    "%s %s lets it through",
    async (...allowed) => {
      const receiver = await startReceiver();
      expect(await post(guardWith(...allowed), `http://hooks.test:${receiver.port}/`, {}, "{}")).toEqual({
        httpStatus: 200,
      });
      expect(receiver.calls).toHaveLength(1);
    },
  );

  test("each call connects to the address that was checked, even if the DNS record changes", async () => {
    const receiver = await startReceiver();
    const addresses = ["127.0.0.1", "127.0.0.2"];
    const guard = new TargetGuard(["http:", "127.0.0.1"], async () => [
      { address: addresses.shift(), family: 4 },
    ]);
    const call = () => post(guard, `http://hooks.test:${receiver.port}/`, {}, "{}");
    expect(await call()).toEqual({ httpStatus: 200 });
    expect((await call()).error).toContain("public address");
  });
});
