#!/usr/bin/env node
import { Command } from "commander";
import { addActivityCommands } from "./commands/activity.ts";
import { addApiKeyCommands } from "./commands/api-keys.ts";
import { addApiCommands } from "./commands/apis.ts";
import { addClientCommands } from "./commands/clients.ts";
import { addExportCommand } from "./commands/export.ts";
import { addImportCommand } from "./commands/import.ts";
import { addInitCommand } from "./commands/init.ts";
import { addKeyCommands } from "./commands/keys.ts";
import { addOrgCommands } from "./commands/orgs.ts";
import { addOutboxCommands } from "./commands/outbox.ts";
import { addRoleCommands } from "./commands/roles.ts";
import { addRunCommands } from "./commands/run.ts";
import { addSdkCommand } from "./commands/sdk.ts";
import { examples } from "./commands/shared.ts";
import { addUserCommands } from "./commands/users.ts";
import { explain } from "./failure.ts";
import { printable } from "./output.ts";
import { ownManifest } from "./paths.ts";

const program = new Command("postern")
  .description("An authentication API that runs as edge functions")
  .version(ownManifest().version)
  .option("--settings <file>", "read variables from this file instead of .env.postern or .env")
  .showHelpAfterError("(add --help for usage)")
  .addHelpText("after", examples("serve", "users create you@example.com --role admin", "deploy --dry-run"));

addRunCommands(program);
addInitCommand(program);
addSdkCommand(program);
addKeyCommands(program);
addUserCommands(program);
addRoleCommands(program);
addOrgCommands(program);
addApiKeyCommands(program);
addClientCommands(program);
addApiCommands(program);
addActivityCommands(program);
addOutboxCommands(program);
addImportCommand(program);
addExportCommand(program);

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  console.error(
    `postern: ${explain(error)
      .split(/\n(?= +at )/)
      .map(printable)
      .join("\n")}`,
  );
  process.exitCode = 1;
}
