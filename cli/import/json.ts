import { djangoReader, isDjango } from "./django.ts";
import { fieldsOf, type Row } from "./source.ts";
import type { Text } from "./text.ts";

const MAX_RECORD_LENGTH = 8_000_000;

interface Piece {
  line: number;
  text?: string;
  unreadable?: string;
}

async function* lines(chunks: AsyncIterable<string>): AsyncGenerator<Piece> {
  let line = 1;
  let rest = "";
  for await (const chunk of chunks) {
    const complete = (rest + chunk).split("\n");
    rest = (complete.pop() ?? "").slice(0, MAX_RECORD_LENGTH);
    for (const text of complete) yield { line: line++, text };
  }
  yield { line, text: rest };
}

/** Cuts out each object of a list, from `offset` on, so that a large file is never in memory whole. JSON.parse does the parsing. */
async function* objects(chunks: AsyncIterable<string>, offset: number, inList: boolean): AsyncGenerator<Piece> {
  const piece = { line: 1, text: "" };
  let [line, depth, skip, inString, escaped] = [1, 0, offset, false, false];
  for await (const chunk of chunks) {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk.charAt(at);
      if (character === "\n") line++;
      if (skip > 0) skip--;
      else if (inString) [inString, escaped] = [escaped || character !== '"', !escaped && character === "\\"];
      else if (depth > 0 && character === '"') inString = true;
      else if (character === "{" && depth++ === 0) [from, piece.line, piece.text] = [at, line, ""];
      else if (depth > 0 && character === "}" && --depth === 0)
        yield { line: piece.line, text: piece.text + chunk.slice(from, at + 1) };
      else if (depth === 0 && character === "]" && inList) return;
      else if (depth === 0 && !/[\s,]/.test(character))
        return yield { line, unreadable: "this is not a JSON object, so the rest of the file was not read" };
    }
    if (depth > 0) piece.text += chunk.slice(from);
    if (piece.text.length > MAX_RECORD_LENGTH) break;
  }
  if (depth > 0 || inList)
    yield {
      line: depth > 0 ? piece.line : line,
      unreadable: "the JSON that starts here does not end, so the file may be cut short",
    };
}

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text.trim());
    return typeof value === "object" && value !== null && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export const looksLikeJson = (start: string): boolean => /^\s*(\{\s*["}]|\[\s*[{\]])/.test(start);

/** A list, an object that holds one as `users`, or JSON Lines. */
export async function* jsonRows(text: Text, start: string): AsyncGenerator<Row> {
  const list = /^\s*(\{(?:(?!"email")[^[])*"(?:users|data|items)"\s*:\s*)?\[/.exec(start);
  const isLines = !list && /^\s*\{[^\n]*\S/.test(start) && !/^\s*\{[^\n]*\n[ \t]+"/.test(start);

  async function* records(): AsyncGenerator<Piece & { record?: Record<string, unknown> }> {
    for await (const piece of isLines ? lines(text.chunks()) : objects(text.chunks(), list?.[0].length ?? 0, !!list)) {
      if (piece.text?.trim() !== "") yield { ...piece, record: parsed(piece.text ?? "") };
    }
  }

  const fromDjango = djangoReader(records);
  for await (const { line, record, unreadable = "it is not a valid JSON object" } of records()) {
    if (!record) yield { line, unreadable };
    else if (!isDjango(record)) yield { line, fields: fieldsOf(record) };
    else {
      const row = await fromDjango(line, record);
      if (row) yield row;
    }
  }
}
