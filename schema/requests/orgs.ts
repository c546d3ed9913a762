import * as v from "valibot";
import { ORG_MEMBER } from "../orgs.ts";
import { Email, JsonObject, withoutInvisible } from "./fields.ts";
import { Permissions, RoleName, setOf } from "./names.ts";
import { paging } from "./paging.ts";
import { RegisterBody } from "./sign-in.ts";

/** Persian, Sinhala and emoji are spelt with joiners. A pile of accents would draw over the rows above it. */
const UNFIT_FOR_A_NAME = /[\p{Cc}\p{Zl}\p{Zp}]|(?![\u200C\u200D])\p{Cf}|(?:\p{M}\p{Join_Control}*){7}/u;

/** Of an organisation or a key. */
export const Name = v.pipe(
  v.string(),
  v.trim(),
  v.maxLength(200),
  v.check((name) => /[^\s\p{M}\u2800]/u.test(withoutInvisible(name)), "required"),
  v.check((name) => !UNFIT_FOR_A_NAME.test(name), "invalid_characters"),
);

/** Fits a path and a subdomain. */
export const Slug = v.pipe(
  v.string(),
  v.trim(),
  v.toLowerCase(),
  v.maxLength(63),
  v.regex(/^[a-z\d]+(-[a-z\d]+)*$/, "invalid_slug"),
);

const Roles = v.pipe(
  setOf(RoleName, 20),
  v.check((roles) => roles.length > 0, "required"),
);

/** An id, an email or an @username. */
const UserReference = v.pipe(v.string(), v.nonEmpty("required"), v.maxLength(320));

const OrgId = v.pipe(v.string(), v.nonEmpty("required"), v.maxLength(128));

export const OrgsQuery = v.object({
  /** For operators: every organisation, and not only the caller's. */
  all: v.optional(v.boolean()),
  /** A part of the name, or the whole slug or id. */
  q: v.optional(v.pipe(v.string(), v.maxLength(200))),
  slug: v.optional(Slug),
  ...paging,
});
export type OrgsQuery = v.InferOutput<typeof OrgsQuery>;

export const CreateOrgBody = v.strictObject({
  name: Name,
  slug: v.nullish(Slug),
  profile: v.optional(JsonObject),
  /** For operators: who owns it, in place of the caller. */
  owner: v.optional(UserReference),
});
export type CreateOrgBody = v.InferOutput<typeof CreateOrgBody>;

export const UpdateOrgBody = v.strictObject({
  name: v.optional(Name),
  slug: v.nullish(Slug),
  /** Merged into the stored one. A null value removes its key. */
  profile: v.optional(JsonObject),
});
export type UpdateOrgBody = v.InferOutput<typeof UpdateOrgBody>;

export const OrgForm = v.pick(CreateOrgBody, ["name", "slug"]);

export const AddMemberBody = v.strictObject({ user: UserReference, roles: v.optional(Roles, [ORG_MEMBER]) });
export type AddMemberBody = v.InferInput<typeof AddMemberBody>;

export const MemberRolesBody = v.strictObject({ roles: Roles });

export const InviteBody = v.strictObject({ email: Email, roles: v.optional(Roles, [ORG_MEMBER]) });
export type InviteBody = v.InferInput<typeof InviteBody>;

/** Empty for a user who is signed in. A newcomer sends what `/register` takes, without the email. */
export const AcceptInvitationBody = v.omit(RegisterBody, ["email", "cf-turnstile-response"]);
export type AcceptInvitationBody = v.InferOutput<typeof AcceptInvitationBody>;

const TEN_YEARS = 10 * 365 * 86_400;

export const CreateKeyBody = v.strictObject({
  name: Name,
  /** Default: none. */
  permissions: v.optional(Permissions),
  /** In seconds. Default: it never expires. */
  expires_in: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(TEN_YEARS))),
  /** Makes it a key of this organisation, in which the caller needs `org:keys:write`. */
  org_id: v.optional(OrgId),
});
export type CreateKeyBody = v.InferOutput<typeof CreateKeyBody>;

export const KeysQuery = v.object({
  org_id: v.optional(OrgId),
  /** For operators: another user's id, email or @username. */
  user_id: v.optional(UserReference),
  ...paging,
});
export type KeysQuery = v.InferOutput<typeof KeysQuery>;
