import fc from "fast-check";
import { expect, test } from "vitest";
import { createEncryption, plainSizeOf } from "../../shared/storage/encryption.ts";

const [OLD_KEY, NEW_KEY] = ["o".repeat(32), "n".repeat(32)];
const withKey = (encryptionKey) => createEncryption({ clock: Date.now, config: { encryptionKey } });

test("any text comes back unchanged, and never looks the same twice", async () => {
  const { encrypt, decrypt } = withKey(OLD_KEY);
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: "grapheme" }), async (text) => {
      const encrypted = await encrypt(text, "It");
      expect(await decrypt(encrypted, "It")).toBe(text);
      expect(plainSizeOf(encrypted)).toBe(Buffer.byteLength(text));
      expect(await encrypt(text, "It")).not.toEqual(encrypted);
    }),
    { seed: 1 },
  );
});

test("a value that was stored in the first format can still be read", async () => {
  expect(
    await withKey(OLD_KEY).decrypt(
      { encrypted: "v1.0c9qZbDj.mUUkJoMm33efAzaZzWYAzaPH4u2s8Yrz1u1MFj5EyWpygA" },
      "It",
    ),
  ).toBe("stored");
});

test("a changed value, or one that was copied to another subject, is rejected", async () => {
  const { encrypt, decrypt } = withKey(OLD_KEY);
  const encrypted = await encrypt("value", "It");
  await expect(decrypt(encrypted, "Another")).rejects.toThrow("Another is damaged");
  const [version, keyId, text] = encrypted.encrypted.split(".");
  const data = Buffer.from(text, "base64url");
  for (const index of data.keys()) {
    for (const damaged of [data.with(index, data[index] ^ 1), data.subarray(0, index)]) {
      const value = [version, keyId, Buffer.from(damaged).toString("base64url")].join(".");
      await expect(decrypt({ encrypted: value }, "It")).rejects.toThrow("It is damaged");
    }
  }
});

test("with several keys, the first encrypts and all of them decrypt", async () => {
  const both = withKey(`${NEW_KEY}\n${OLD_KEY}\n`);
  const old = await withKey(OLD_KEY).encrypt("old", "It");
  expect(await both.decrypt(old, "It")).toBe("old");
  expect(await withKey(NEW_KEY).decrypt(await both.encrypt("new", "It"), "It")).toBe("new");
  await expect(withKey(NEW_KEY).decrypt(old, "It")).rejects.toThrow(
    "a key that this deployment does not have",
  );
});

test("a short key is rejected", async () => {
  await expect(withKey("short").encrypt("value", "It")).rejects.toThrow("at least 32 characters");
});
