import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { CLI, scratchFolder, tjap } from "../../support/cli.js";
import { ADMIN_TOKEN, API_KEY, workerClient } from "../../support/worker.js";
import { modelFor, PATIENTLY, VISIT } from "../../worker/support/shop.js";

const KEYS = { TJAP_API_KEY: API_KEY, TJAP_ADMIN_TOKEN: ADMIN_TOKEN };

/** In a process group of its own, so that a test can kill it with the runtime that it started. */
async function serve(state, { port = "0", env = KEYS } = {}) {
  const child = spawn(process.execPath, [CLI, "serve", "--port", port, "--state", state], {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "ignore"],
    detached: true,
  });
  const exited = once(child, "exit");
  onTestFinished(() => child.kill() && exited);
  const [line] = await once(createInterface(child.stdout), "line");
  const url = /http:\/\/127\.0\.0\.1:\d+/.exec(line)[0];
  return { ...workerClient(url), pid: child.pid, port: new URL(url).port, exited };
}

test("a SIGKILL under load loses no acknowledged outcome, order or refund, and doubles none", async () => {
  const state = scratchFolder();
  let server = await serve(state);
  const { id: model } = (await server.publish(modelFor("busy"))).body;
  const sent = new Map();
  const acknowledged = { outcome: [], order: [], refund: [] };

  async function report(id, item) {
    const [name, lines] = [id.split(".")[2], [{ item, quantity: 1 }]];
    const order = { id: name, visitor: VISIT.visitor, lines: [{ ...lines[0], price: 2 }] };
    const reports = {
      outcome: () => server.outcome(id, item),
      order: () => server.order("busy", order),
      refund: () => server.refund("busy", { id: name, order: name, lines }),
    };
    for (const [type, send] of Object.entries(reports)) {
      if ((await send()).status === 200) acknowledged[type].push(name);
    }
  }

  /** The stored events of a type, each by the random part of its decision's id. */
  async function stored(type) {
    const events = (await server.events()).filter((event) => event.type === type);
    return events.map(({ id, decision }) => (decision ?? id).split(".")[2] ?? id).sort();
  }

  async function shopUntilKilled() {
    for (;;) {
      const { id, items } = (await server.decide("busy", VISIT)).body;
      sent.set(id, items[0].id);
      await report(id, items[0].id);
    }
  }

  // First workerd dies with the command, then the command alone, which must leave no orphan.
  for (const target of [(pid) => -pid, (pid) => pid]) {
    const enough = acknowledged.refund.length + 100;
    const load = Promise.allSettled(Array.from({ length: 12 }, shopUntilKilled));
    await expect.poll(() => acknowledged.refund.length, PATIENTLY).toBeGreaterThan(enough);
    process.kill(target(server.pid), "SIGKILL");
    await load;
    server = await serve(state, { port: server.port });
    for (const [type, names] of Object.entries({
      ...acknowledged,
      decision: acknowledged.outcome,
    })) {
      expect(await stored(type), type).toEqual(expect.arrayContaining(names));
    }
  }

  await Promise.all(Array.from(sent, ([id, item]) => report(id, item)));
  const all = Array.from(sent.keys(), (id) => id.split(".")[2]).sort();
  for (const type in acknowledged) expect(await stored(type), type).toEqual(all);
  expect((await server.decide("busy", VISIT)).body.model).toBe(model);
});

test("a market that was switched off just before a SIGKILL stays off", async () => {
  const state = scratchFolder();
  const first = await serve(state);
  await first.publish(modelFor("off"));
  await first.configure("off", { enabled: false });
  process.kill(-first.pid, "SIGKILL");
  expect((await (await serve(state)).decide("off", VISIT)).body.reason).toBe("list");
});

test("with no keys given it makes some, keeps them, and stops cleanly on a signal", async () => {
  const state = scratchFolder();
  const env = { TJAP_API_KEY: "", TJAP_ADMIN_TOKEN: "" };
  const file = join(state, "keys.env");
  let client;
  let port = "0";
  for (const [count, signal] of ["SIGINT", "SIGTERM"].entries()) {
    const server = await serve(state, { env, port });
    const [apiKey, adminToken] = readFileSync(file, "utf8").match(/(?<==)\w+/g);
    client ??= workerClient(server.url, { apiKey, adminToken });
    port = server.port;
    expect(await client.events()).toHaveLength(count);
    expect((await server.decide("m", VISIT)).status).toBe(401);
    expect((await client.decide("m", VISIT)).status).toBe(200);
    process.kill(server.pid, signal);
    expect(await server.exited).toEqual([0, null]);
    await expect(client.send("GET", "/health")).rejects.toThrow();
  }
  expect(statSync(file).mode & 0o077).toBe(0);
});

test("a port or a state folder that is in use is named", async () => {
  const state = scratchFolder();
  await serve(state);
  const taken = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void taken.close());
  await once(taken, "listening");
  const port = String(taken.address().port);
  const [samePort, sameState] = await Promise.all([
    tjap(["serve", "--port", port, "--state", scratchFolder()], { env: KEYS }),
    tjap(["serve", "--port", "0", "--state", state], { env: KEYS }),
  ]);
  expect(samePort).toMatchObject({ code: 1, stderr: expect.stringContaining(port) });
  expect(sameState).toMatchObject({ code: 1, stderr: expect.stringContaining(state) });
});
