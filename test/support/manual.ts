import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

/** The fenced blocks of a page, in order. A block whose first line is a comment with a file's name is that file. */
export const blocksOf = (page) =>
  [...readFileSync(`docs/${page}`, "utf8").matchAll(/^```(\w*)\n(.*?)^```$/gms)].map(([, language, text]) => ({
    language,
    text,
    file: /^(?:\/\/|#) ([\w/.]+\.\w+)\n/.exec(text)?.[1],
  }));

export const recipe = (name) => blocksOf("recipes.md").find(({ file }) => file === name).text;

export function writeFiles(dir, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
}

/** Makes `dir` an app that has the built package installed, beside this project's other packages. */
export function asApp(dir, files = {}) {
  writeFiles(dir, { "package.json": '{"private": true, "type": "module"}', ...files });
  for (const path of ["package.json", "dist"])
    cpSync(path, join(dir, "node_modules/postern", path), { recursive: true });
  for (const name of readdirSync("node_modules"))
    symlinkSync(resolve("node_modules", name), join(dir, "node_modules", name));
  return dir;
}

/** The environment of a user's terminal: the machine's own Node, and nothing of npm's or the test runner's. */
export const outside = Object.fromEntries(
  Object.entries({
    ...process.env,
    PATH: process.env.PATH.split(":")
      .filter((dir) => !dir.includes("node_modules"))
      .join(":"),
  }).filter(([name]) => !/^npm_|^NODE_ENV|^NODE$|^INIT_CWD$/.test(name)),
);
