import { closeSync, openSync, readSync, statSync } from "node:fs";
import { CommandError } from "../failure.ts";
import { csvRows } from "./csv.ts";
import { type FlaskTables, openFlaskDatabase } from "./flask.ts";
import { jsonRows, looksLikeJson } from "./json.ts";
import type { Source } from "./source.ts";
import { openText, startOf } from "./text.ts";

/** What a file is, its contents say, not its name. */
export async function openSource(path: string, options: FlaskTables & { encoding?: string }): Promise<Source> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new CommandError(`${path} is not a file.`);
  const head = Buffer.alloc(16);
  const descriptor = openSync(path, "r");
  const length = readSync(descriptor, head);
  closeSync(descriptor);
  if (length === 0) throw new CommandError(`${path} is empty.`);
  if (head.toString("latin1") === "SQLite format 3\0") return openFlaskDatabase(path, options);

  const text = await openText(path, head.subarray(0, length), options.encoding);
  const start = await startOf(text);
  return {
    rows: looksLikeJson(start) ? jsonRows(text, start) : csvRows(text, start),
    progress: text.progress,
    notes: text.notes,
  };
}
