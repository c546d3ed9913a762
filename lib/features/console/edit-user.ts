import type { InferOutput } from "valibot";
import type { UserForm } from "../../../schema/console.ts";
import type { EditUserForm } from "../../../schema/requests/console.ts";
import type { User } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { getUser, updateUser } from "../accounts/manage.ts";
import { changedFields, editableFields } from "../accounts/profile-form.ts";

export async function userForm(ctx: Context, reference: string): Promise<UserForm> {
  const user = await getUser(ctx, reference);
  // An operator may have to mend an account that lacks a required field.
  const fields = editableFields(ctx.config, user.profile).map((field) => ({ ...field, required: false }));
  return { user, fields };
}

/** Changes only what the operator did. `texts` are the form's fields as they were sent. */
export function saveUserForm(
  ctx: Context,
  { user, fields }: UserForm,
  { rest = user.profile, seen, confirmed, ...details }: InferOutput<typeof EditUserForm>,
  texts: Record<string, string>,
): Promise<User> {
  // The form holds every value, so an old one would undo what has changed since, such as the user's new email.
  if (seen !== user.updated_at) throw new Problem("conflict");
  const hasBox = (key: string): boolean => fields.some(({ name }) => name === key);
  const changed = Object.entries(details).filter(([name, value]) => value !== user[name as keyof typeof details]);
  const others = [...new Set([...Object.keys(user.profile), ...Object.keys(rest)])]
    .filter((key) => !hasBox(key) && JSON.stringify(rest[key]) !== JSON.stringify(user.profile[key]))
    .map((key) => [key, rest[key] ?? null]);
  const profile = { ...Object.fromEntries(others), ...changedFields(fields, user.profile, texts) };
  return updateUser(ctx, user.id, {
    ...Object.fromEntries(changed),
    confirmed: confirmed === (user.confirmed_at !== null) ? undefined : confirmed,
    profile: Object.keys(profile).length > 0 ? profile : undefined,
  });
}
