import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { CommandError } from "../failure.ts";
import { buildConditions } from "../wrangler-config.ts";

function wranglerScript(): string {
  try {
    return join(dirname(createRequire(resolve("package.json")).resolve("wrangler/package.json")), "bin", "wrangler.js");
  } catch {
    throw new CommandError("This needs wrangler: run `npm install --save-dev wrangler`.");
  }
}

/** Runs the project's own wrangler. When `quiet`, its output is returned, and shown only if it fails. */
export async function wrangler(
  args: string[],
  { basic = false, quiet = false, isSecret = false, outputFile = "" } = {},
): Promise<string> {
  const child = spawn(process.execPath, [wranglerScript(), ...args], {
    stdio: quiet ? "pipe" : "inherit",
    env: {
      ...process.env,
      WRANGLER_SEND_METRICS: "false",
      // wrangler keeps a log file, which must not get the secret that it prints.
      ...(isSecret && { WRANGLER_WRITE_LOGS: "false" }),
      ...(outputFile && { WRANGLER_OUTPUT_FILE_PATH: outputFile }),
      WRANGLER_HIDE_BANNER: "true",
      WRANGLER_BUILD_CONDITIONS: buildConditions(basic).join(","),
    },
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (chunk) => {
      output += chunk;
    });
  }
  const [code] = await once(child, "close");
  if (code === 0) return output;
  process.stderr.write(output);
  throw new CommandError(`wrangler ${args[0]} failed, as it says above.`);
}
