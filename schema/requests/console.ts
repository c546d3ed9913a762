import * as v from "valibot";
import { fullGrantType, type GrantType } from "../oauth.ts";
import { ActivityQuery } from "./activity.ts";
import { Scopes } from "./apis.ts";
import { CreateClientBody, RedirectUris } from "./clients.ts";
import { JsonObject, Password } from "./fields.ts";
import { Label, Permissions, RoleName, RoleNames, Scope } from "./names.ts";
import { Audience, ReceiverUri } from "./uris.ts";
import { CreateUserBody, UpdateUserBody } from "./users.ts";

// The console's forms, where they differ from the API's bodies.

/** A list that is typed into one field, separated by spaces or commas. */
const permissions = v.pipe(
  v.optional(v.string(), ""),
  v.transform((text) => text.split(/[\s,]+/).filter(Boolean)),
  Permissions,
);

export const RoleForm = v.object({
  name: RoleName,
  description: v.nullish(v.pipe(v.string(), v.maxLength(500)), null),
  permissions,
});

/** A URI may hold a comma, so only spaces separate these. */
const spaced = v.pipe(
  v.optional(v.string(), ""),
  v.transform((text) => text.split(/\s+/).filter(Boolean)),
);

/** A browser sends nothing for a box that is not ticked. */
const box = v.optional(v.boolean(), false);

export const ClientForm = v.object({
  name: Label,
  permissions,
  apis: v.pipe(spaced, CreateClientBody.entries.apis.wrapped),
  redirect_uris: v.pipe(spaced, RedirectUris),
  post_logout_redirect_uris: v.pipe(spaced, RedirectUris),
  backchannel_logout_uri: v.nullish(ReceiverUri, null),
  grant_types: v.optional(
    v.pipe(
      v.string(),
      v.transform((text) =>
        text
          .split(/[\s,]+/)
          .filter(Boolean)
          .map(fullGrantType),
      ),
      CreateClientBody.entries.grant_types.wrapped as v.GenericSchema<string[], GrantType[]>,
    ),
  ),
  trusted: box,
  public: box,
});

export const ApiForm = v.object({
  name: Label,
  scopes: v.pipe(
    v.optional(v.string(), ""),
    v.transform((text) => Object.fromEntries([...text.matchAll(/(\S+)(.*)/g)].map(([, name, words]) => [name, words]))),
    Scopes,
  ),
  open_clients: box,
});

export const NewApiForm = v.object({ ...ApiForm.entries, audience: Audience });

export const GrantForm = v.object({ role: RoleName, scope: v.optional(Scope) });

export const NewUserForm = v.object({
  ...v.pick(CreateUserBody, ["email", "username", "password", "invite"]).entries,
  roles: v.pipe(
    v.optional(v.string(), ""),
    v.transform((text) => text.split(",").filter((name) => name.trim())),
    RoleNames,
  ),
  confirmed: box,
});

/** The profile's fields that have a box of their own come as `profile.NAME`, and the others as JSON in `rest`. */
export const EditUserForm = v.object({
  ...v.pick(UpdateUserBody, ["email", "username", "locale"]).entries,
  confirmed: box,
  rest: v.optional(JsonObject),
  /** The user's `updated_at` when the form was shown. */
  seen: v.string(),
});

export const PasswordForm = v.object({ password: Password, notify: box });

export const ExportQuery = v.strictObject({ ...ActivityQuery.entries, format: v.picklist(["csv", "jsonl"]) });
