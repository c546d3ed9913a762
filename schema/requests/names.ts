import * as v from "valibot";
import { UNPRINTABLE } from "./fields.ts";

const printable = (maxLength: number) =>
  v.pipe(
    v.string(),
    v.trim(),
    v.nonEmpty("required"),
    v.maxLength(maxLength),
    v.check((text) => !UNPRINTABLE.test(text), "invalid_characters"),
  );

export const Label = printable(200);

export const Scope = printable(200);

/** "," and "|" spell requirements, and a name of dots alone cannot stand in a path. */
export const RoleName = v.pipe(printable(80), v.regex(/^(?!\.+$)[^,|]+$/, "invalid_characters"));

/** Without spaces too, since OAuth's `scope` lists permissions with them. */
const Permission = v.pipe(printable(100), v.regex(/^[^\s,|]+$/, "invalid_characters"));

const setOf = (item: v.GenericSchema<string>, maxLength: number) =>
  v.pipe(
    v.array(item),
    v.maxLength(maxLength),
    v.transform((items) => [...new Set(items)].sort()),
  );

export const RoleNames = setOf(RoleName, 100);
export const Permissions = setOf(Permission, 200);
