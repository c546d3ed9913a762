import { execFileSync } from "node:child_process";

/** Commands are tested as they ship, compiled, which also starts them faster. */
export function setup() {
  execFileSync(process.execPath, ["cli/tasks/build.ts"], { stdio: "inherit" });
}
