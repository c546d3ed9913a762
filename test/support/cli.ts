import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { onTestFinished } from "vitest";

const MAIN = resolve("dist/cli/main.js");

export const newDir = () => mkdtempSync(join(tmpdir(), "postern-test-"));
export const removeDir = (dir) => rmSync(dir, { recursive: true, force: true });

/** Removed when the current test ends. */
export function scratchDir() {
  const dir = newDir();
  onTestFinished(() => removeDir(dir));
  return dir;
}

export function launch(command, args, { env, cwd, input = "" } = {}) {
  const inherited = {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    NODE_COMPILE_CACHE: resolve("node_modules/.cache/node"),
  };
  const child = spawn(command, args, { cwd, env: { ...inherited, ...env } });
  const run = { child, stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      run[name] += text;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  run.finished = once(child, "close").then(([code]) => ({ code, stdout: run.stdout, stderr: run.stderr }));
  run.stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return run.finished;
  };
  /** Resolves to the URL in the welcome text. */
  run.ready = () =>
    new Promise((ready, fail) => {
      const check = () => /ready at (\S+)/.test(run.stdout) && ready(/ready at (\S+)/.exec(run.stdout)[1]);
      child.stdout.on("data", check);
      check();
      run.finished.then(() => fail(new Error(run.stderr)));
    });
  return run;
}

export const launchCli = (args, options) => launch(process.execPath, [MAIN, ...args], options);

export const cli = (args, options) => launchCli(args, options).finished;
