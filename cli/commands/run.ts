import type { Command } from "commander";
import { integer } from "../../lib/base/settings/parsers.ts";
import { readVariable } from "../../lib/base/settings/settings.ts";
import { migrate } from "../database.ts";
import { LOOPBACK } from "../local/ports.ts";
import { fixedProject, watchedProject } from "../local/reload.ts";
import { printJson } from "../output.ts";
import { configEditedAt } from "../project-config.ts";
import {
  dataCommand,
  examples,
  type JsonFlag,
  repeatable,
  variablesForServing,
  variablesOf,
  withOperator,
} from "./shared.ts";

// The servers and wrangler are imported on use, which keeps every other command quick.

export function addRunCommands(program: Command): void {
  program
    .command("dev")
    .description("run each function as its own Worker, on local workerd and sqld, and reload on a change")
    .option("--single", "run them as one Worker")
    .action(async ({ single = false }, command) => {
      const project = await watchedProject(command.optsWithGlobals().settings);
      await (await import("../local/dev.ts")).serveOnWorkerd(project, { single });
    });

  program
    .command("serve")
    .description("run on Node, with an embedded database unless DATABASE_URL is set")
    .option("--host <address>", "the IP address to listen on", LOOPBACK)
    .action(async ({ host }, command) => {
      await (await import("../local/serve.ts")).serveOnNode(await fixedProject(variablesForServing(command)), host);
    });

  dataCommand(program, "migrate", "bring the database and the declared roles up to date")
    .option("--force", "declare the roles as this configuration does, even if it is an older one")
    .action(({ json, force }: JsonFlag & { force?: boolean }, command) =>
      withOperator(command, async (ctx) => {
        const applied = await migrate(ctx, force ? Number.MAX_SAFE_INTEGER : configEditedAt(ctx.config));
        if (json) printJson({ applied });
        else console.log(`Migrations applied: ${applied}`);
      }),
    );

  dataCommand(program, "deploy [functions...]", "migrate, then deploy all or the named functions to Cloudflare")
    .option("--zone <domain>", "use this zone's routes instead of the gateway")
    .option("--without <function>", "leave a function out (repeatable)", repeatable)
    .option("--single", "deploy one Worker that holds every function")
    .option(
      "--jobs <count>",
      "how many functions to deploy at once",
      (text) => readVariable({ "--jobs": text }, "--jobs", integer(1, 8), ""),
      4,
    )
    .option("--replace-dns", "take AUTH_URL's host over from a DNS record or a Worker, without asking")
    .option("--dry-run", "print the plan and change nothing")
    .addHelpText("after", examples("--settings .env.production deploy --dry-run", "deploy login me --zone example.com"))
    .action(async (named, _options, command) => {
      await (await import("../deploy/deploy.ts")).deploy(named, variablesOf(command), command.optsWithGlobals());
    });

  dataCommand(program, "doctor", "check whether a deployment will work; exits 1 on a fault")
    .option("--url [url]", "also ask every function there, or at AUTH_URL")
    .option("--without <function>", "a function that is not deployed (repeatable)", repeatable)
    .option("--mail-to <email>", "send a test message")
    .addHelpText("after", examples("--settings .env.production doctor --url --mail-to you@example.com"))
    .action(async (options, command) => {
      const isHealthy = await (await import("../doctor/doctor.ts")).doctor(command.optsWithGlobals().settings, options);
      if (!isHealthy) process.exitCode = 1;
    });
}
