import * as v from "valibot";
import { UNPRINTABLE } from "./fields.ts";

const trimSpaces = (text: string): string => /[^ ](?:.*[^ ])?/s.exec(text)?.[0] ?? "";

// The marks let a bundler drop the schemas that a function does not use.

const printable = /* @__NO_SIDE_EFFECTS__ */ (maxLength: number, trim: (text: string) => string) =>
  v.pipe(
    v.string(),
    v.transform(trim),
    v.check((text) => text.trim() !== "", "required"),
    v.maxLength(maxLength),
    v.check((text) => !UNPRINTABLE.test(text) && text === text.trim(), "invalid_characters"),
  );

/** Trims only plain spaces. Trimming other whitespace could turn a name that an app allowed into a different name. */
const name = /* @__NO_SIDE_EFFECTS__ */ (maxLength: number) => printable(maxLength, trimSpaces);

export const Label = printable(200, (text) => text.trim());

export const Id = name(200);

/** Never trimmed, since apps build scopes from their users' text. */
export const Scope = printable(200, (text) => text);

/** No "," or "|", which are the operators of a requirement. Not only dots, which cannot be a path segment. */
export const RoleName = v.pipe(name(80), v.regex(/^(?!\.+$)[^,|]+$/, "invalid_characters"));

/** No "," or "|", and no spaces, since OAuth's `scope` separates permissions with spaces. */
export const Permission = v.pipe(name(100), v.regex(/^[^\s,|]+$/, "invalid_characters"));

export const setOf = /* @__NO_SIDE_EFFECTS__ */ <Item extends string>(item: v.GenericSchema<Item>, maxLength: number) =>
  v.pipe(
    v.array(item),
    v.maxLength(maxLength),
    v.transform((items) => [...new Set(items)].sort()),
  );

export const RoleNames = setOf(RoleName, 100);
export const MAX_PERMISSIONS = 200;
export const Permissions = setOf(Permission, MAX_PERMISSIONS);
