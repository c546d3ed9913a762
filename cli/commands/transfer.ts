import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import * as v from "valibot";
import { RoleName } from "../../schema/requests/names.ts";
import { csv, jsonLines } from "../export/formats.ts";
import { activityRecords, userRecords } from "../export/records.ts";
import type { openSource } from "../import/open.ts";
import type { Finding, ImportOptions, Summary } from "../import/run.ts";
import { printable, printJson } from "../output.ts";
import { dataCommand, examples, type JsonFlag, operate } from "./shared.ts";

type Options = ImportOptions & Parameters<typeof openSource>[1] & JsonFlag;

/** JSON is printed at the end, so it cannot hold findings without limit. */
const MAX_JSON_FINDINGS = 10_000;

function renaming(text: string, earlier: Record<string, string> = Object.create(null)): Record<string, string> {
  const [from, to] = text.split("=");
  if (!from || !v.is(RoleName, to)) throw new InvalidArgumentError("Write it as OLD=NEW.");
  return Object.assign(earlier, { [from]: to.trim() });
}

function progressBar(progress: () => number): { clear(): void; stop(): void } {
  const clear = (): void => void (process.stderr.isTTY && process.stderr.write("\r\x1b[K"));
  const draw = (): void => {
    const done = Math.min(progress() || 0, 1);
    process.stderr.write(`\r[${"#".repeat(done * 30).padEnd(30)}] ${Math.floor(done * 100)}%`);
  };
  const timer = process.stderr.isTTY ? setInterval(draw, 100) : undefined;
  return {
    clear,
    stop() {
      clearInterval(timer);
      clear();
    },
  };
}

function printSummary(summary: Summary, notes: string[], dryRun: boolean | undefined): void {
  const { imported, existing, rejected, warnings, roles_created, unused_columns } = summary;
  const lines = [
    ...notes,
    roles_created.length > 0 && `New roles: ${roles_created.join(", ")}`,
    unused_columns.length > 0 && `Columns not used: ${unused_columns.join(", ")}`,
    `${dryRun ? "Would import" : "Imported"} ${imported}. Already here: ${existing}. Rejected: ${rejected}. Warnings: ${warnings}.`,
  ];
  for (const line of lines) if (line) console.log(printable(line));
}

export function addTransferCommands(program: Command): void {
  dataCommand(program, "import <file>", "bring users in from Flask-Security, CSV, JSON or JSON Lines")
    .addOption(
      new Option("--password-salt <salt>", "Flask-Security's SECURITY_PASSWORD_SALT").env("SECURITY_PASSWORD_SALT"),
    )
    .option("--single-hash", "Flask-Security hashed passwords without that salt")
    .option("--user-table <name>", "its table of users")
    .option("--role-table <name>", "its table of roles")
    .option("--link-table <name>", "its table that links the two")
    .option("--encoding <name>", "of a text file that is not Unicode or Windows-1252")
    .addOption(new Option("--date-order <order>", "for dates such as 01/02/2024").choices(["dmy", "mdy"]))
    .option("--rename-role <old=new>", "import a role under another name (repeatable)", renaming)
    .option("--new-ids", "give users new ids")
    .option("--drop-second-factors", "leave accounts active although their second factor is lost")
    .option("--dry-run", "report, and change nothing")
    .addHelpText("after", examples("import app.db --password-salt 1465… --dry-run", "import users.csv"))
    .action(
      operate(async (ctx, file: string, options: Options) => {
        const [{ openSource }, { importUsers }] = await Promise.all([
          import("../import/open.ts"),
          import("../import/run.ts"),
        ]);
        const source = await openSource(file, options);
        const bar = progressBar(source.progress);
        const findings: Finding[] = [];
        const summary = await importUsers(ctx, source, options, (finding) => {
          const { line, kind, email, reason } = finding;
          bar.clear();
          if (!options.json)
            console.log(
              printable(`${source.flask ? "row" : "line"} ${line}${email ? ` (${email})` : ""}: ${kind}: ${reason}`),
            );
          else if (findings.length < MAX_JSON_FINDINGS) findings.push(finding);
        }).finally(bar.stop);

        if (options.json)
          printJson({ ...summary, notes: source.notes, findings: findings.sort((a, b) => a.line - b.line) });
        else printSummary(summary, source.notes, options.dryRun);
        if (summary.rejected > 0) process.exitCode = 1;
      }),
    );

  program
    .command("export")
    .description("write out users or the activity log")
    .addArgument(new Argument("[what]").choices(["users", "activity"]).default("users"))
    .addOption(
      new Option("--format <format>", "JSON Lines holds password hashes; CSV does not")
        .choices(["jsonl", "csv"])
        .default("jsonl"),
    )
    .addOption(new Option("--json", "the same as --format jsonl").conflicts("format"))
    .option("-o, --output <file>", "a new file, which only you can read; default: standard output")
    .addHelpText("after", examples("export -o users.jsonl", "export activity --format csv > activity.csv"))
    .action(
      operate(async (ctx, what: string, { format, output }: { format: string; output?: string }) => {
        const records = what === "activity" ? activityRecords(ctx) : userRecords(ctx, { whole: format === "jsonl" });
        const text = format === "csv" ? csv(records) : jsonLines(records);
        await pipeline(text, output ? createWriteStream(output, { flags: "wx", mode: 0o600 }) : process.stdout);
      }),
    );
}
