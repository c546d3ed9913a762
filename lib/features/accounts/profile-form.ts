import { NAME_FIELDS } from "../../../schema/names.ts";
import type { ProfileField } from "../../../schema/pages.ts";
import { invalid } from "../../base/problem.ts";
import type { Config } from "../../config.ts";

type Profile = Record<string, unknown>;

const NAME: ProfileField = { name: "name", label: "label.name" };

/** A browser drops the line breaks of a text box's value. */
const fitsBox = (value: unknown): boolean =>
  typeof value === "number" || (typeof value === "string" && !/[\r\n]/.test(value));

/** Those that registration asks for, and a name unless the app's schema may refuse one. */
export function editableFields({ pages, profile: schema }: Config, profile: Profile): ProfileField[] {
  const asked = pages?.profileFields ?? [];
  const addsName =
    !asked.some(({ name }) => NAME_FIELDS.includes(name)) && (!schema || typeof profile.name === "string");
  return [...(addsName ? [NAME] : []), ...asked].filter(({ name }) => fitsBox(profile[name] ?? ""));
}

/** What a form changed in these fields. An emptied one is removed, and one that was not sent stays. */
export function changedFields(fields: ProfileField[], profile: Profile, form: Record<string, string>): Profile {
  const changed = fields
    .map((field) => ({ ...field, text: form[`profile.${field.name}`]?.trim() }))
    .filter(({ name, text }) => text !== undefined && text !== String(profile[name] ?? "").trim());
  const lacking = changed.filter(({ required, text }) => required && !text);
  if (lacking.length > 0)
    throw invalid(...lacking.map(({ name }) => ({ field: `profile.${name}`, code: "required" as const })));
  const staysNumber = (name: string, text = ""): boolean =>
    typeof profile[name] === "number" && /^-?\d+(\.\d+)?$/.test(text);
  return Object.fromEntries(
    changed.map(({ name, text }) => [name, staysNumber(name, text) ? Number(text) : text || null]),
  );
}
