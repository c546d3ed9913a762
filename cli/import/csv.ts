import { finished } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { parse as parseAtOnce } from "csv-parse/sync";
import { CommandError } from "../failure.ts";
import { COLUMNS } from "./columns.ts";
import { keyOf, type Row } from "./source.ts";
import type { Text } from "./text.ts";

const DELIMITERS = [",", ";", "\t", "|"];

const optionsFor = (delimiter: string) => ({
  delimiter,
  record_delimiter: "\n",
  relax_quotes: true,
  relax_column_count: true,
  ltrim: delimiter !== "\t",
  max_record_size: 1_000_000,
});

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parseAtOnce(line, optionsFor(delimiter))[0] ?? [];
  } catch {
    return [];
  }
}

/** The first line that names an email column. Titles and a spreadsheet's `sep=` line stand above it. */
function findHeader(start: string): { line: number; delimiter: string; keys: string[] } {
  for (const [index, line] of start.split("\n", 50).entries()) {
    const [header] = DELIMITERS.map((delimiter) => ({
      line: index + 1,
      delimiter,
      keys: cellsOf(line, delimiter).map(keyOf),
    }))
      .filter(({ keys }) => keys.some((key) => COLUMNS.email.includes(key)))
      .sort((a, b) => b.keys.length - a.keys.length);
    const repeated = header?.keys.find(
      (key, at) => key && header.keys.indexOf(key) !== at && Object.values(COLUMNS).flat().includes(key),
    );
    if (repeated) throw new CommandError(`Line ${index + 1} names the column "${repeated}" twice.`);
    if (header) return header;
  }
  throw new CommandError(
    'The file has no header with a column "email" in its first 50 lines, and is not JSON or SQLite.',
  );
}

/** Undoes the apostrophe that keeps a spreadsheet from running a cell. */
const unguarded = (cell: string): string => cell.trim().replace(/^'(?='*[=+\-@])/, "");

/** Fed by hand: as a stream, the parser would drop the good records it had buffered when it met a bad one. */
async function* records(text: Text, skipLines: number, delimiter: string): AsyncGenerator<string[]> {
  const ready: string[][] = [];
  const parser = parse({ ...optionsFor(delimiter), on_record: (record: string[]) => void ready.push(record) });
  parser.on("error", () => undefined);
  async function* after(feed: (done: (error?: Error | null) => void) => void): AsyncGenerator<string[]> {
    const error = await new Promise(feed);
    yield* ready.splice(0);
    if (error) throw error;
  }
  let skip = skipLines;
  for await (const chunk of text.chunks()) {
    yield* after((done) => parser.write(skip ? chunk.split("\n").slice(skip).join("\n") : chunk, done));
    skip = 0;
  }
  yield* after((done) => finished(parser.end().resume(), done));
}

export function csvRows(text: Text, start: string): AsyncIterable<Row> {
  const { line: headerLine, delimiter, keys } = findHeader(start);
  const needed = keys.findLastIndex(Boolean) + 1;

  return (async function* () {
    let next = headerLine + 1;
    try {
      for await (const record of records(text, headerLine, delimiter)) {
        const line = next;
        next += record.join("").split("\n").length;
        const cells = record.map(unguarded);
        if (cells.every((cell) => cell === "")) continue;
        // Either means that cells have slipped, so a value could land in the wrong column.
        if (cells.length < needed || cells.slice(keys.length).some(Boolean)) {
          yield {
            line,
            unreadable: `it has ${cells.length} cells, and the header ${needed}; a value that holds "${delimiter}" needs quotes`,
          };
        } else yield { line, fields: new Map(keys.map((key, at) => [key, cells[at]])) };
      }
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      yield {
        line: next,
        unreadable: "a quote opens here or soon after and is not closed, so the rest of the file was not read",
      };
    }
  })();
}
