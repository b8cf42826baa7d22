import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../trainer/files/package-files.js";
import { scratchFolder } from "../support/cli.js";
import { ADMIN_TOKEN, API_KEY, workerClient } from "../support/worker.js";
import { modelFor, PATIENTLY, VISIT } from "./support/shop.js";

test("wrangler dev serves the Worker with the bindings of wrangler.toml", async () => {
  const cwd = scratchFolder();
  // Without its build step, which would replace dist/ under the other tests.
  const config = readFileSync(packageFile("wrangler.toml"), "utf8").replace(
    /\[build\]\n(.+\n)+/,
    "",
  );
  writeFileSync(join(cwd, "wrangler.toml"), config);
  writeFileSync(join(cwd, ".dev.vars"), `TJAP_API_KEY=${API_KEY}\nTJAP_ADMIN_TOKEN=${ADMIN_TOKEN}`);
  cpSync(packageFile("dist", "worker"), join(cwd, "dist", "worker"), { recursive: true });
  const wrangler = packageFile("node_modules", "wrangler", "bin", "wrangler.js");
  const flags = ["--ip", "127.0.0.1", "--port", "0", "--inspector-port", "0"];
  const child = spawn(process.execPath, [wrangler, "dev", ...flags], {
    cwd,
    env: { ...process.env, NO_COLOR: "1", XDG_CONFIG_HOME: cwd },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  const closed = once(child, "close");
  onTestFinished(() => process.kill(-child.pid, "SIGKILL") && closed);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  const ready = /Ready on (http:\/\/127\.0\.0\.1:\d+)/;
  await expect.poll(() => output, PATIENTLY).toMatch(ready);

  const worker = workerClient(ready.exec(output)[1]);
  // Refusals leave their bodies unread, which the dev proxy must get past.
  expect((await worker.decide("dev", VISIT, { Authorization: "" })).status).toBe(401);
  expect((await worker.decide("dev", " ".repeat(5_000_000))).body.error.code).toBe(
    "body_too_large",
  );
  await worker.publish(modelFor("dev"));
  const { body } = await worker.decide("dev", VISIT, { "Idempotency-Key": "k" });
  expect(body.reason).toBe("model");
  expect((await worker.decide("dev", VISIT, { "Idempotency-Key": "k" })).body).toEqual(body);
  expect((await worker.outcome(body.id, null)).status).toBe(200);
  expect(await worker.events("dev")).toHaveLength(2);
});
