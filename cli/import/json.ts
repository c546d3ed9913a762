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

/** Who has a factor of django-otp or django-allauth: their key or `[username]`, as JSON. These records follow the users. */
async function djangoDeviceOwners(pieces: AsyncIterable<Piece>): Promise<Set<string>> {
  const owners = new Set<string>();
  for await (const { text = "" } of pieces) {
    const { model, fields } = (parsed(text) ?? {}) as {
      model?: unknown;
      fields?: { user?: unknown; confirmed?: unknown };
    };
    // Push-notification apps call their models devices too, but those have no `confirmed`.
    const isFactor = model === "mfa.authenticator" || (String(model).endsWith("device") && fields?.confirmed === true);
    if (isFactor) owners.add(JSON.stringify(fields?.user));
  }
  return owners;
}

/** A list, an object that holds one as `users`, or JSON Lines. */
export async function* jsonRows(text: Text, start: string): AsyncGenerator<Row> {
  const list = /^\s*(\{(?:(?!"email")[^[])*"(?:users|data|items)"\s*:\s*)?\[/.exec(start);
  const isLines = !list && /^\s*\{[^\n]*\S/.test(start) && !/^\s*\{[^\n]*\n[ \t]+"/.test(start);
  // Django's dumpdata names groups by number, in records of their own.
  const groups = new Map<unknown, unknown>();

  const pieces = () => (isLines ? lines(text.chunks()) : objects(text.chunks(), list?.[0].length ?? 0, !!list));
  let deviceOwners: Set<string> | undefined;

  for await (const { line, text: json, unreadable } of pieces()) {
    if (json?.trim() === "") continue;
    const record = json === undefined ? undefined : parsed(json);
    const django = record?.fields as Record<string, unknown> | undefined;
    if (!record) yield { line, unreadable: unreadable ?? "it is not a valid JSON object" };
    else if (typeof record.model !== "string" || !django) yield { line, fields: fieldsOf(record) };
    else if (record.model === "auth.group") groups.set(record.pk, django.name);
    else if ("password" in django) {
      const names = [django.groups ?? []].flat().map((group) => groups.get(group) ?? group);
      deviceOwners ??= await djangoDeviceOwners(pieces());
      const mfa_enabled = [record.pk, [django.username], [django.email]].some(
        (key) => key && deviceOwners?.has(JSON.stringify(key)),
      );
      if (names.some((name) => typeof name === "number"))
        yield { line, unreadable: "its groups are numbers: run dumpdata with --natural-foreign" };
      else
        yield {
          line,
          fields: fieldsOf({ ...django, id: record.pk, groups: names, ...(mfa_enabled && { mfa_enabled }) }),
        };
    }
  }
}
