import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

/** The suites that `npm test` leaves out. Each runs with `npm run test:NAME`. */
const separateSuites = {
  slow: ["test/{crashes,faults,rehearsal}/**/*.test.ts", "test/manual/pages.test.ts"],
  browser: ["test/browser/**/*.test.ts"],
  install: ["test/install/**/*.test.ts"],
  deploy: ["test/deploy/deploy.test.ts"],
  upgrade: ["test/deploy/upgrade.test.ts"],
};

const usesDynamoDbLocal = process.env.SHOAL_TEST_ENGINE === "dynamodb-local";

// The workers, and the processes that tests start, share what Node has already compiled.
process.env.NODE_COMPILE_CACHE ??= join(import.meta.dirname, "node_modules/.cache/node");

export default defineConfig({
  test: {
    projects: [
      {
        extends: true,
        test: {
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: Object.values(separateSuites).flat(),
          globalSetup: usesDynamoDbLocal ? ["test/support/dynamodb-local-setup.ts"] : [],
        },
      },
      ...Object.entries(separateSuites).map(([name, include]) => ({
        extends: true as const,
        test: { name, include },
      })),
      { extends: true, test: { name: "memory", include: ["test/rehearsal/memory.bench.ts"] } },
    ],
    // By default Vitest leaves one core free, which is half of a two-core machine.
    // DynamoDB Local's streams fail with TrimmedDataAccessException if two test files use it at once.
    maxWorkers: usesDynamoDbLocal ? 1 : availableParallelism(),
    // A worker runs many files, so it loads and optimizes the source and the AWS SDK only once.
    // In return, a test must undo any change that it makes to a global or to a module.
    isolate: false,
    // Node runs the TypeScript itself, as it does for `npm start`. This is faster, but `vi.mock` does not work.
    experimental: { viteModuleRunner: false, nodeLoader: false },
    // These make garbage collection less frequent. Without the first, a full one follows every few matching calls.
    execArgv: ["--external-memory-accounted-in-global-limit", "--min-semi-space-size=32"],
    // These limits only catch a test that hangs. The benchmarks measure speed.
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
