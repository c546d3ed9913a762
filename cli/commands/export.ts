import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { Argument, type Command, Option } from "commander";
import { csv, jsonLines } from "../../lib/base/file-formats.ts";
import { activityRecords, userRecords } from "../export/records.ts";
import { examples, operate } from "./shared.ts";

export function addExportCommand(program: Command): void {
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
