import { defineConfig } from "vitest/config";

// Files share a process, so each bundle is built once and not once a file.
const shared = { isolate: false, testTimeout: 30_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    silent: "passed-only",
    globalSetup: "test/support/build.ts",
    projects: [
      { test: { ...shared, name: "api", include: ["test/api/**/*.test.ts", "test/unit/**/*.test.ts"] } },
      { test: { ...shared, name: "callers", include: ["test/callers/*.test.ts"] } },
      { test: { ...shared, name: "provider", include: ["test/provider/*.test.ts"] } },
      { test: { ...shared, name: "orgs", include: ["test/orgs/*.test.ts"] } },
      { test: { ...shared, name: "onboarding", include: ["test/onboarding/*.test.ts"] } },
      { test: { ...shared, name: "imports", include: ["test/imports/*.test.ts"] } },
      {
        test: {
          ...shared,
          name: "turso",
          provide: { engine: "turso" },
          include: [
            "test/api/{core,management,accounts,factors,links,providers,services,guard,seals,events,tokens,throttle,verify}.test.ts",
            "test/imports/{command,later}.test.ts",
            "test/faults/commit.test.ts",
            "test/callers/{datastore,support-work}.test.ts",
            "test/provider/{management,ending,logout,device}.test.ts",
            "test/orgs/{members,keys,transfer}.test.ts",
          ],
        },
      },
      // One file at a time, because some fill both cores.
      {
        test: {
          ...shared,
          testTimeout: 180_000,
          fileParallelism: false,
          name: "faults",
          include: ["test/faults/*.test.ts"],
        },
      },
      // These need programs that npm does not install. .ci/run installs them.
      { test: { ...shared, name: "browser", include: ["test/browser/*.test.ts"] } },
      { test: { ...shared, name: "relying-parties", include: ["test/relying-parties/*.test.ts"] } },
      { test: { ...shared, name: "system", include: ["test/system/*.test.ts"] } },
    ],
  },
});
