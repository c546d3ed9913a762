import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { newDir, removeDir } from "../support/cli.ts";

// Reads the built declarations, because those are what a consumer's editor shows.

/** What an example may use without declaring it, besides the exports of its own entry point. */
const PRELUDE = `
declare const auth: ReturnType<typeof import("postern/client").createClient<import("postern/client").User>>;
declare const guard: import("postern/guard").Guard<string>;
declare const config: import("postern/config").Config;
declare const app: import("hono").Hono<{ Bindings: object }>;
declare const db: import("drizzle-orm/libsql").LibSQLDatabase;
declare const eq: typeof import("drizzle-orm").eq;
declare const response: Response;
declare const email: string, password: string, code: string, token: string, userId: string, orgId: string;
declare const clientId: string, clientSecret: string;
type InferOutput<Schema extends import("valibot").GenericSchema> = import("valibot").InferOutput<Schema>;`;

const DECLARATION =
  /(?:^\/\*\*((?:(?!\*\/).)*)\*\/\n(?:\/\/[^\n]*\n)*)?^export (?:declare )?(?:const|function|class|interface|type) (\w+)/gms;
const RE_EXPORT = /^export (?:type )?(?:\*|\{([^}]*)\})(?: from "([^"]+)")?;/gm;

/** The doc comment of each export of a declaration file, by name. Of a value and a type with one name, the later. */
function docsIn(file: string): Map<string, string> {
  const source = readFileSync(file, "utf8");
  const docsAt = (path: string) => docsIn(join(dirname(file), path.replace(/\.[jt]s$/, ".d.ts")));
  const importOf = (name: string) => new RegExp(`^import [^;]*\\b${name}\\b[^;]* from "([^"]+)"`, "m").exec(source)[1];
  const [declared, reExported] = [[...source.matchAll(DECLARATION)], [...source.matchAll(RE_EXPORT)]];
  expect(declared.length + reExported.length, `${file} has an export of a form that this test cannot read`).toBe(
    source.match(/^export /gm).length,
  );

  const docs = new Map(declared.map(([, doc = "", name]) => [name, doc.replace(/^ \* ?/gm, "").trim()]));
  for (const [, names, from] of reExported) {
    if (names === undefined) for (const [name, doc] of docsAt(from)) docs.set(name, doc);
    for (const [, name, alias = name] of names?.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g) ?? [])
      docs.set(alias, docsAt(from ?? importOf(name)).get(name) ?? "");
  }
  return docs;
}

function publicExports() {
  const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
  return Object.entries<string>(exports)
    .filter(([, file]) => file.endsWith(".js"))
    .flatMap(([path, file]) => {
      const entry = posix.join("postern", path);
      const docs = docsIn(file.replace(/\.js$/, ".d.ts"));
      expect(docs.size, entry).toBeGreaterThan(0);
      return [...docs].map(([name, doc]) => {
        const [summary, ...examples] = doc.split(/^@example\b/m);
        return { entry, name, summary, examples, siblings: [...docs.keys()] };
      });
    });
}

const mentions = (code: string, name: string): boolean => new RegExp(`\\b${name}\\b`).test(code);

test("every public export has a description, and an example that uses it", () => {
  const lacking = publicExports().filter(
    ({ name, summary, examples }) => !summary.trim() || !examples.some((example) => mentions(example, name)),
  );
  expect(lacking.map(({ entry, name }) => `${entry}: ${name}`)).toEqual([]);
});

test("the comments on the client's grouped methods reach its declarations", () => {
  const declarations = readFileSync("dist/sdk/client.d.ts", "utf8");
  // A group that is written out in place has lost them.
  for (const group of ["mfa", "passkeys", "providers", "users", "roles", "clients", "activity", "outbox"])
    expect(declarations).toMatch(new RegExp(`^    ${group}: import\\(`, "m"));
});

test("every example compiles against the built package", () => {
  const dir = newDir();
  onTestFinished(() => removeDir(dir));
  // A package can import itself by name, through its `exports`.
  for (const path of ["package.json", "dist"]) cpSync(path, join(dir, path), { recursive: true });
  symlinkSync(resolve("node_modules"), join(dir, "node_modules"));
  mkdirSync(join(dir, "examples"));
  writeFileSync(join(dir, "examples/prelude.ts"), PRELUDE);
  for (const { entry, name, examples, siblings } of publicExports()) {
    for (const [index, example] of examples.entries()) {
      const isDeclared = (sibling: string) => example.includes(`const ${sibling}`);
      const imports = siblings.filter((sibling) => mentions(example, sibling) && !isDeclared(sibling));
      // The position keeps names apart that differ only in case.
      const file = `${entry.replace("/", "-")}-${siblings.indexOf(name)}-${name}-${index}.ts`;
      writeFileSync(join(dir, "examples", file), `import { ${imports.join(", ")} } from "${entry}";${example}`);
    }
  }
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: "nodenext",
    moduleDetection: "legacy",
    types: ["node"],
  };
  writeFileSync(join(dir, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["examples"] }));

  const { status, stdout, stderr } = spawnSync(resolve("node_modules/.bin/tsc"), { cwd: dir, encoding: "utf8" });
  expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: "" });
}, 120_000);
