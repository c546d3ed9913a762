import { parseEnv } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSettingsFile } from "../../cli/settings-file.ts";

function read(text) {
  const { variables, warnings } = parseSettingsFile(Buffer.from(text), ".env");
  return { variables, warnings };
}

const SAVED_AS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
];

test("a file gives what Node reads from its clean form, however it is spaced, encoded and shared", () => {
  const value = fc.constantFrom(
    "false",
    "Acme Shop",
    "",
    "a=b",
    "größe",
    '"a # b"',
    "'{\"k\":1}'",
    '"one\\ntwo"',
    '"one\ntwo"',
    "`it's`",
  );
  const blank = fc.constantFrom("", " ", "\t", "\u00a0");
  const between = fc.constantFrom(
    "",
    "  ",
    "# AUTH_0=no",
    "OTHER= ",
    'OTHER="open',
    "stray words",
    "OTHER='a\nb'",
    "\u200b",
  );
  const line = fc.tuple(
    value,
    between,
    blank,
    blank,
    fc.constantFrom("", "export "),
    fc.constantFrom("", " # it's a note"),
  );
  const property = fc.property(
    fc.array(line, { minLength: 1 }),
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom(...SAVED_AS),
    (lines, end, save) => {
      const clean = lines.map(([text], index) => `AUTH_${index}=${text}\n`).join("");
      const messy = lines.map(
        ([text, before, a, b, word, note], index) => `${before}\n${a}${word}AUTH_${index}${b}=${a}${text}${b}${note}`,
      );
      expect(read(save(messy.join("\n").replaceAll("\n", end)))).toEqual({
        variables: { ...parseEnv(clean) },
        warnings: [],
      });
      // An app's own lines read alike.
      const own = lines.map(
        ([text, , a, b, word, note], index) => `${a}${word}APP_${index}${b}=${a}${text}${b}${note}`,
      );
      expect(parseSettingsFile(save(own.join("\n").replaceAll("\n", end)), ".env").appVariables).toEqual({
        ...parseEnv(clean.replaceAll("AUTH_", "APP_")),
      });
    },
  );
  fc.assert(property, { seed: 16, numRuns: 500 });
});

test.each([
  ["AUTH_REGISTERABLE: false", "write AUTH_REGISTERABLE=VALUE"],
  ["AUTH_REGISTERABLE", "write"],
  ["set AUTH_REGISTERABLE=false", "write"],
  ['$env:AUTH_REGISTERABLE = "false"', "write"],
  ['"AUTH_REGISTERABLE=false"', "write"],
  ["- AUTH_REGISTERABLE=false", "write"],
  ['AUTH_REALM="secret\nAUTH_REGISTERABLE="false"', "not closed"],
  ['AUTH_MAIL_FROM="secret" <a@example.com>', "after its closing quote"],
  ["AUTH_REALM=“secret”", "typographic"],
  ...["declare -x", "readonly", "-e", "1."].map((start) => [`${start} AUTH_REGISTERABLE=false`, "write"]),
  ["setx AUTH_REGISTERABLE false", "write"],
  ["AUTH_STRICT=links,\n  sessions", "goes on"],
  ["AUTH_PROVIDER_APPLE_CLIENT_SECRET=-----BEGIN PRIVATE KEY-----\nsecret=", "goes on"],
])("%j is an error that names its line, and not its value", (line, what) => {
  expect(() => read(`# first\n${line}\n`)).toThrow(new RegExp(`^(?!.*secret)\\.env, line 2: .*${what}`));
});

test.each(["", " ", "OTHER=1\n"])("a file of two encodings is refused, and stray zero bytes are not: %j", (padding) => {
  const [narrow, wide] = [
    Buffer.from(`${padding}AUTH_REGISTERABLE=false\r\n`),
    Buffer.from("AUTH_REALM=Acme\r\n", "utf16le"),
  ];
  for (const parts of [
    [narrow, wide],
    [wide, narrow],
    [Buffer.from(`OTHER=${padding}\n`), wide],
  ])
    expect(() => read(Buffer.concat(parts))).toThrow("partly UTF-16");
  expect(read(`${narrow}\0`).variables).toEqual({ AUTH_REGISTERABLE: "false" });
});

test.each(["; AUTH_REALM=no", "// AUTH_REALM=no", "\xef\xbb\xbfPORT=1\n# gr\xf6\xdfe"])("%j is a comment", (line) => {
  expect(read(Buffer.from(`${line}\nPORT=1`, "latin1"))).toEqual({ variables: { PORT: "1" }, warnings: [] });
});

test("a code page is an error only where it is in a setting", () => {
  expect(parseSettingsFile(Buffer.from("# größe\nPORT=1", "latin1"), ".env").variables).toEqual({ PORT: "1" });
  expect(() => parseSettingsFile(Buffer.from("AUTH_MAIL_FROM=Jörg", "latin1"), ".env")).toThrow(
    "line 1: AUTH_MAIL_FROM is not in UTF-8",
  );
});

test.each([
  ["AUTH_SECRET=ab#cd", { AUTH_SECRET: "ab" }, 'ends at its "#"'],
  ["PORT=1\nPORT=2", { PORT: "2" }, "line 2: PORT is set again"],
  ["auth_registerable=false", {}, "capitals"],
  ['NOTE="hello\nPORT=80 is used\nend"', {}, "the quotes of NOTE"],
  ['NOTE="hello\nAUTH_REGISTERABLE=true\nend" # it\'s a note', {}, "the quotes of NOTE"],
  ["AUTH_REALM=AcmeAUTH_REGISTERABLE=false", { AUTH_REALM: "AcmeAUTH_REGISTERABLE=false" }, "does not begin the line"],
  ["export OTHER=1 AUTH_REGISTERABLE=false", {}, "line 1: AUTH_REGISTERABLE is not read"],
  ['OTHER="1"AUTH_REGISTERABLE=false', {}, "line 1: AUTH_REGISTERABLE is not read"],
])("%j reads as it always has, with a warning", (text, variables, warning) => {
  expect(read(text)).toEqual({ variables, warnings: [expect.stringContaining(warning)] });
});

test.each(["Acme", "#fff"])("another program's open quote is not closed by that of the value %j", (value) => {
  expect(read(`OTHER="open\nAUTH_REALM="${value}"`)).toEqual({ variables: { AUTH_REALM: value }, warnings: [] });
});
