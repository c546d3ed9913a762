import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import semver from "semver";
import { expect, test } from "vitest";
import { launch, scratchDir } from "../support/cli.ts";
import { asApp, recipe, writeFiles } from "../support/manual.ts";
import { sparePort } from "../support/ports.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ only: ["register", "login", "verify"] });

test("the Express recipe passes the testing recipe, and leaves no file behind", async () => {
  const dir = asApp(scratchDir(), { "api.js": recipe("api.js"), "api.test.js": recipe("api.test.js") });
  const { code, stdout } = await launch(process.execPath, ["--test", "--test-reporter=tap"], { cwd: dir }).finished;
  expect([code, /# pass \d+/.exec(stdout)?.[0]], stdout).toEqual([0, "# pass 2"]);
  expect(readdirSync(dir).sort()).toEqual(["api.js", "api.test.js", "node_modules", "package.json"]);
});

test("the Python recipe passes a holder, refuses others, and fails closed", async () => {
  const [admin, user] = [await api.admin(), await api.signUp()];
  const run = async (url) => {
    const dir = scratchDir();
    writeFiles(dir, { "postern.py": recipe("postern.py").replace("http://localhost:8787", url) });
    const script = `import sys, postern; print([postern.verify(one, roles="admin")[0] for one in [*sys.argv[1:], None]])`;
    const args = ["-c", script, `Bearer ${admin.token}`, `Bearer ${user.token}`];
    const { stdout, stderr } = await launch("/usr/bin/python3", args, { cwd: dir }).finished;
    return stdout + stderr;
  };
  expect(await run(api.url)).toBe("[200, 403, 401]\n");
  expect(await run(`http://127.0.0.1:${await sparePort()}`)).toBe("[503, 503, 503]\n");
});

test("every package takes each Node that the README names", () => {
  const named = /You need Node (.*?)\. /.exec(readFileSync("README.md", "utf8"))[1].split(" or ");
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
  const warned = named.flatMap((version) =>
    Object.entries(packages)
      // npm skips an optional package that does not fit, with no warning.
      .filter(([, { optional }]) => !optional)
      .filter(([, { engines }]) => engines?.node && !semver.satisfies(semver.coerce(version), engines.node))
      .map(([name]) => `${name} on ${version}`),
  );
  expect([named.length, warned]).toEqual([2, []]);
});

test("every link in the manual leads to a file, and to a heading in it", () => {
  const anchorsOf = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const pages = [
    "README.md",
    ...readdirSync("docs")
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ];
  const broken = pages.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(([link, path, anchor]) => {
      const file = path ? join(dirname(page), path) : page;
      return existsSync(file) && (!anchor || anchorsOf(file).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
