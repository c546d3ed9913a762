import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { cli, launch, launchCli, scratchDir } from "../support/cli.ts";
import { httpClient } from "../support/http.ts";
import { sparePort } from "../support/ports.ts";
import { listen } from "../support/proxy.ts";

function processes() {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat=,comm="], { encoding: "utf8" }).trim().split("\n");
  const parsed = lines.map((line) => line.trim().split(/\s+/));
  return parsed.filter(([, , state]) => !state.startsWith("Z")).map(([pid, parent, , name]) => ({ pid, parent, name }));
}

function descendants(pid, all = processes()) {
  return all.filter(({ parent }) => parent === String(pid)).flatMap((child) => [child, ...descendants(child.pid, all)]);
}

test("`npm start` serves, leaves no process behind, and keeps data and keys for the next run", async () => {
  const env = { AUTH_DATA_DIR: scratchDir(), PORT: String(await sparePort()), AUTH_MAINTENANCE_INTERVAL: "1s" };
  const api = httpClient(() => `http://127.0.0.1:${env.PORT}`);

  async function whileRunning(server, signal, work) {
    onTestFinished(() => server.stop());
    await server.ready();
    const started = descendants(server.child.pid);
    await work(server, started.map(({ name }) => name).join());
    await server.stop(signal);
    const left = () => processes().filter(({ pid }) => started.some((one) => one.pid === pid));
    await expect.poll(left, { timeout: 5000 }).toEqual([]);
  }

  let user;
  await whileRunning(launch("npm", ["start"], { env }), "SIGTERM", async (server, names) => {
    expect(names).toMatch(/sqld.*workerd|workerd.*sqld/);
    const curl = /curl .*/.exec(server.stdout)[0];
    user = { token: JSON.parse(execFileSync("sh", ["-c", `${curl} -s --noproxy '*'`])).access_token };
    expect((await cli(["dev"], { env: { ...env, PORT: "0" } })).stderr).toContain("already serves");
    expect((await cli(["users", "list"], { env })).stdout).toContain("you@example.com");
    await expect.poll(() => server.stdout, { timeout: 5000 }).toContain('"task":"seal"');
  });
  await whileRunning(launchCli(["serve"], { env }), "SIGINT", async () => expect(await api.status(user)).toBe(200));
  await whileRunning(launchCli(["dev", "--single"], { env }), "SIGINT", async () =>
    expect(await api.status(user)).toBe(200),
  );
}, 60_000);

test("a taken port or a bad setting is one line", async () => {
  const other = await listen(() => {});
  onTestFinished(other.close);
  const { port } = new URL(other.url);
  const env = { AUTH_DATA_DIR: scratchDir(), PORT: port };
  expect(await cli(["dev"], { env })).toEqual({
    code: 1,
    stdout: "",
    stderr: `postern: Port ${port} is already in use. Set PORT to another.\n`,
  });
  const bad = await cli(["dev"], { env: { ...env, PORT: "0", AUTH_THROTTLE_IP: "lots" } });
  expect([bad.code, bad.stderr]).toEqual([1, expect.stringMatching(/^postern: AUTH_THROTTLE_IP must be a rate.*\n$/)]);
});
