import { printable } from "./printable.ts";

export async function* jsonLines(records: AsyncIterable<object>): AsyncGenerator<string> {
  for await (const record of records) yield `${printable(JSON.stringify(record))}\n`;
}

function cell(value: unknown): string {
  const isNames = Array.isArray(value) && value.every((item) => typeof item === "string");
  const text = printable(
    isNames
      ? value.join(",")
      : typeof value === "object" && value !== null
        ? JSON.stringify(value)
        : String(value ?? ""),
  );
  // A spreadsheet runs a cell that starts with = + - or @ as a formula. Some also start a new cell after ";".
  const guarded = text.replace(/(^|;)(?=['"\s]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${guarded.replaceAll('"', '""')}"`;
}

/** The byte-order mark is what tells Excel that the file is UTF-8. */
export async function* csv(records: AsyncIterable<object>): AsyncGenerator<string> {
  let hasHeader = false;
  for await (const record of records) {
    if (!hasHeader) yield `\uFEFF${Object.keys(record).join(",")}\r\n`;
    hasHeader = true;
    yield `${Object.values(record).map(cell).join(",")}\r\n`;
  }
}
