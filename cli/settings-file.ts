import { isUtf8 } from "node:buffer";
import { CommandError } from "./failure.ts";

// Node's own parser differs between versions, and both it and dotenv silently skip lines they cannot read. A dropped
// line can leave registration open, so here each of Postern's lines is either read or reported. The file may be shared
// with a host app, whose own lines are never an error.

export const isOurs = (name: string): boolean => /^(AUTH_|DATABASE_(URL|AUTH_TOKEN)$|PORT$)/.test(name);

/** A name that a Worker's binding can have. */
export const isAppVariable = (name: string): boolean => /^[A-Za-z]\w*$/.test(name) && !isOurs(name);

/** The app's variables that are deployed. */
export const deployedAppVariables = ({ AUTH_APP_VARIABLES = "" }: Record<string, string | undefined>): string[] =>
  AUTH_APP_VARIABLES.split(/[\s,]+/).filter(Boolean);

const OUR_NAME = "(AUTH_\\w*|DATABASE_(?:URL|AUTH_TOKEN)|PORT)\\b";
/** Matches a line that sets one of Postern's variables, or tries to in another shell's syntax. */
const LOOKS_OURS = new RegExp(
  `^[^\\w#]*(?:\\d+[.)]\\s*)?(?:(?:export|setx?|env|setenv|declare|typeset|readonly|echo|[a-z])[\\s:-]+)*["']?${OUR_NAME}`,
  "i",
);
const ASSIGNMENT = /^(?:export\s+)?([\w.-]+)\s*=\s*(.*)$/s;
/** A setting in the middle of a line, as after `echo >>` to a file with no final newline, or in `export A=1 B=2`. */
const FURTHER_ON = /(AUTH_[A-Z][A-Z\d_]*|DATABASE_URL)=/;
const COMMENT = /^(#|;|\/\/)/;

/** Counts Postern's variable names in a text, except where a name follows text that was decoded wrongly. */
const namesIn = (text: string): number =>
  text.match(new RegExp(`(?<![\\w\\u0100-\\u1fff\\u3000-\\ufefe])${OUR_NAME}`, "g"))?.length ?? 0;

function decode(bytes: Buffer, file: string): { text: string; isGuessed: boolean } {
  // Windows PowerShell writes UTF-16, even when it appends to another encoding. Without a byte-order mark, the zero
  // bytes reveal it.
  const zeroAt = bytes.indexOf(0);
  const isBigEndian = bytes[0] === 0xfe || (bytes[0] !== 0xff && zeroAt % 2 === 0);
  const narrow = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1").replace(/^ï»¿/, "");
  const withoutZeros = narrow.replaceAll("\0", "");
  // A file with none of Postern's names is told by its start alone: a byte-order mark, or a zero beside its first letter.
  const isNarrow =
    namesIn(withoutZeros) > 0
      ? namesIn(narrow) === namesIn(withoutZeros)
      : zeroAt > 1 && bytes[0] !== 0xff && bytes[0] !== 0xfe;
  if (zeroAt < 0 || isNarrow) return { text: withoutZeros, isGuessed: !isUtf8(bytes) };
  const wide = new TextDecoder(isBigEndian ? "utf-16be" : "utf-16le").decode(bytes);
  if (namesIn(narrow) === 0 && namesIn(wide) === namesIn(withoutZeros)) return { text: wide, isGuessed: false };
  throw new CommandError(`${file} is partly UTF-16 and partly not. Save the whole file as UTF-8.`);
}

/** Without blanks and the invisible marks that editors and pasting leave at a line's ends. */
const trimmed = (line: string): string => line.replace(/^[\s\p{Cf}]+/u, "").replace(/(?<![\s\p{Cf}])[\s\p{Cf}]+$/u, "");

const isSetting = (line: string): boolean =>
  LOOKS_OURS.test(line) && line.includes("=") && !COMMENT.test(trimmed(line));

/** A quoted value, which may go on over later lines. Undefined if its quote is not closed. */
function quoted(
  first: string,
  lines: string[],
  index: number,
  mayHoldSettings: boolean,
): { value: string; rest: string; last: number } | undefined {
  const quote = first.charAt(0);
  const parts = [first.slice(1)];
  while (!parts.at(-1)?.includes(quote)) {
    const next = lines[index + parts.length];
    // A quote that was left open must not swallow a setting.
    if (next === undefined || (!mayHoldSettings && isSetting(next))) return undefined;
    parts.push(next);
  }
  const text = parts.join("\n");
  const inner = text.slice(0, text.indexOf(quote));
  const value = quote === '"' ? inner.replaceAll("\\n", "\n") : inner;
  return { value, rest: trimmed(text.slice(inner.length + 1)), last: index + parts.length - 1 };
}

export interface SettingsFile {
  /** Postern's own variables, including blank ones. */
  variables: Record<string, string>;
  /** The other variables, which hooks may read. */
  appVariables: Record<string, string>;
  warnings: string[];
  /** By name, what may be wrong with an app's variable. It is worth saying only of one that Postern deploys. */
  doubts: Map<string, string>;
}

/** Messages never quote a value, which may be a secret. */
export function parseSettingsFile(bytes: Buffer, file: string): SettingsFile {
  const { text, isGuessed } = decode(bytes, file);
  const lines = text.split(/\r*\n|\r/);
  const read: SettingsFile = { variables: {}, appVariables: {}, warnings: [], doubts: new Map() };
  const { variables, appVariables, warnings, doubts } = read;

  for (let index = 0; index < lines.length; index++) {
    const place = `${file}, line ${index + 1}`;
    const line = trimmed(lines[index] ?? "");
    if (COMMENT.test(line)) continue;
    const [, name = "", written = ""] = ASSIGNMENT.exec(line) ?? [];
    const isQuoted = /^["'`]/.test(written);
    const inQuotes = isQuoted ? quoted(written, lines, index, !isOurs(name)) : undefined;
    const holdsSetting = lines.slice(index + 1, (inQuotes?.last ?? 0) + 1).some(isSetting);
    // Another program's unclosed quote seems to end mid-line, where a later value's quote opens. Skip only its own
    // line.
    const rest = inQuotes?.rest ?? "";
    if (holdsSetting && (/^[^#]/.test(rest) || rest.includes(written.charAt(0)))) continue;
    if (holdsSetting) warnings.push(`${place}: the quotes of ${name} hold a line that is not read as a setting.`);
    index = inQuotes?.last ?? index;
    const meant = LOOKS_OURS.exec(line)?.[1];
    if (!name && meant && isOurs(meant)) throw new CommandError(`${place}: write ${meant}=VALUE.`);
    if (meant && !isOurs(name)) warnings.push(`${place}: ${meant} is not read, since names are in capitals.`);
    const runIn = FURTHER_ON.exec((inQuotes ? rest : written).replace(/#.*/s, ""))?.[1];
    if (runIn) warnings.push(`${place}: ${runIn} is not read, since it does not begin the line.`);
    if (!isOurs(name) && !isAppVariable(name)) continue;

    const value = inQuotes?.value ?? trimmed(written.replace(/#.*/s, ""));
    const next = trimmed(lines[index + 1] ?? "");
    const fault = faultOf({ written, value, rest: inQuotes?.rest, next, isGuessed });
    const isCut = !inQuotes && /(^|\S)#\S/.test(written.replace(/\s#.*/s, ""));
    const cut = isCut && `ends at its "#", which starts a comment. Quote the value to keep it whole`;
    if (!isOurs(name)) {
      // The last line of an unquoted key in base64. Its "name" is a part of that secret.
      if (/^=+$/.test(written)) continue;
      appVariables[name] = value;
      doubts.delete(name);
      if (fault || cut) doubts.set(name, `${place}: ${name} ${fault || cut}.`);
      continue;
    }
    if (fault) throw new CommandError(`${place}: ${name} ${fault}.`);
    if (cut) warnings.push(`${place}: ${name} ${cut}.`);
    if ((variables[name] || value) !== value) warnings.push(`${place}: ${name} is set again, and this line wins.`);
    variables[name] = value;
  }
  return read;
}

interface Assignment {
  /** All that follows the "=". */
  written: string;
  value: string;
  /** What follows the closing quote, if there is one. */
  rest: string | undefined;
  next: string;
  isGuessed: boolean;
}

function faultOf({ written, value, rest, next, isGuessed }: Assignment): string | undefined {
  const isInQuotes = rest !== undefined;
  if (/^["'`]/.test(written) && !isInQuotes) return "has a quote that is not closed";
  if (/^[^#]/.test(rest ?? "")) return "has text after its closing quote. Put the whole value in one pair of quotes";
  if (/^[“”„‘’«]/.test(written)) return "has typographic quotes. Use straight ones";
  const goesOn = /^-----BEGIN.*(?<!-----END.*)$/.test(value) || (/[,\\]$/.test(value) && /^[^#;=][^=]*$/.test(next));
  if (!isInQuotes && goesOn) return "goes on in the next line. Put the whole value in quotes";
  return isGuessed && /[^\0-\x7f]/.test(value) ? "is not in UTF-8. Save the file as UTF-8" : undefined;
}
