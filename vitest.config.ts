import { defineConfig } from "vitest/config";

const test = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  env: {
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_SEND_ERROR_REPORTS: "false",
    WRANGLER_HIDE_BANNER: "true",
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
  },
};

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      {
        test: {
          ...test,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["test/browser/**", "test/package/**", "test/soak/**"],
        },
      },
      {
        test: {
          ...test,
          name: "soak",
          include: ["test/soak/**/*.test.ts"],
          testTimeout: 7_200_000,
        },
      },
      { test: { ...test, name: "browser", include: ["test/browser/**/*.test.ts"] } },
      { test: { ...test, name: "package", include: ["test/package/**/*.test.ts"] } },
    ],
  },
});
