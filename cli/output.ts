import { printable } from "../lib/base/printable.ts";

export { printable };

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2).split("\n").map(printable).join("\n"));
}

function cell(value: unknown): string {
  if (value === null || value === undefined) return "-";
  if (Array.isArray(value)) return value.map(cell).join(", ") || "-";
  return printable(typeof value === "object" ? JSON.stringify(value) : String(value));
}

function printColumns(lines: string[][]): void {
  const widths = lines[0]?.map((_, column) => Math.max(...lines.map((line) => line[column]?.length ?? 0))) ?? [];
  for (const line of lines)
    console.log(
      line
        .map((text, column) => text.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    );
}

export function printTable(rows: object[]): void {
  if (!rows[0]) console.log("None.");
  else
    printColumns([
      Object.keys(rows[0]).map((name) => name.toUpperCase()),
      ...rows.map((row) => Object.values(row).map(cell)),
    ]);
}

export function printRecord(record: object): void {
  printColumns(Object.entries(record).map(([name, value]) => [name, cell(value)]));
}
