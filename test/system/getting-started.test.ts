import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { fill, follow, press, see, useBrowser } from "../support/browser.ts";
import { launch, scratchDir } from "../support/cli.ts";
import { startCloudflare } from "../support/cloudflare.ts";
import { blocksOf, outside } from "../support/manual.ts";
import { sparePort } from "../support/ports.ts";
import { useStack } from "../support/stack.ts";

const production = useStack({ only: [] });
const open = useBrowser();

test("the page's commands and code, in order, lead from a checkout to a deployed app", async () => {
  const [root, cloudflare] = [scratchDir(), await startCloudflare()];
  onTestFinished(cloudflare.close);
  let cwd = join(root, "postern");
  mkdirSync(cwd);
  const files = execFileSync("git", ["ls-files", "--cached", "--others", "--exclude-standard"], { encoding: "utf8" });
  execFileSync("cp", ["--parents", ...files.split("\n").filter(existsSync), cwd]);

  // Only the ports, and the services outside this machine, differ from the page.
  const ports = { 8787: await sparePort(), 3000: await sparePort() };
  const adapted = (text) =>
    text
      .replace(/\b(8787|3000)\b/g, (port) => ports[port])
      .replace("libsql://your-database.turso.io", production.databaseUrl);
  const env = { ...outside, ...cloudflare.env, PORT: String(ports[8787]), npm_config_prefer_offline: "true" };
  const servers = {};
  let printed;

  async function run(line) {
    if (line.startsWith("cd ")) {
      cwd = join(cwd, line.slice(3));
      return;
    }
    const process = launch("sh", ["-c", `exec ${line}`], { cwd, env });
    if (/^(npm start|node server\.js)$/.test(line)) {
      onTestFinished(() => process.stop());
      servers[line] = process;
      return process.ready();
    }
    const { code, stdout, stderr } = await process.finished;
    expect(code, `${line}\n${stderr}`).toBe(0);
    printed = stdout;
    if (line.endsWith(">> .env"))
      await expect.poll(() => servers["npm start"].stdout, { timeout: 60_000 }).toContain("Reloaded.");
  }

  async function signUpInBrowser() {
    const page = await open();
    await page.goto(`http://localhost:${ports[3000]}`);
    await follow(page, "Create an account");
    await fill(page, { "Email address": "grace@example.com", Password: "another long passphrase" });
    await press(page, "Create account");
    await see(page, "Hello, grace@example.com");
  }

  for (const { language, file, text: written } of blocksOf("getting-started.md")) {
    const text = adapted(written);
    if (file) writeFileSync(join(cwd, file), text);
    else if (language === "ini") appendFileSync(join(cwd, ".env.production"), text);
    else if (language === "text") expect(printed).toBe(text);
    else for (const line of text.trim().split("\n")) await run(line);
    if (text === "node server.js\n") await signUpInBrowser();
  }

  expect(servers["npm start"].stdout).toContain("Workers on workerd");
  expect(cloudflare.domains.get("auth.example.com")).toBe("my-app-auth-gateway");
  expect(String(Object.values(cloudflare.scripts.get("my-app-auth-login").modules))).toContain("My app");
  expect(await production.value("select email from auth_users")).toBe("you@example.com");
  expect(readFileSync(join(cwd, ".gitignore"), "utf8")).toContain(".postern/");
}, 900_000);
