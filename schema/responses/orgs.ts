import * as v from "valibot";
import { Names, Text, Time } from "./fields.ts";
import { Entry } from "./management.ts";

export const Org = v.object({
  id: v.string(),
  name: v.string(),
  slug: Text,
  profile: v.record(v.string(), v.unknown()),
  /** What the caller holds in it. */
  roles: Names,
  permissions: Names,
  created_at: Time,
  updated_at: Time,
});

/**
 * An organisation, with the caller's roles in it.
 * @example
 * const mayInvite = (org: Org) => org.permissions.includes("org:members:write");
 */
export type Org = v.InferOutput<typeof Org>;

export const Member = v.object({
  user_id: v.string(),
  email: v.string(),
  username: Text,
  /** From the user's profile. */
  name: Text,
  active: v.boolean(),
  roles: Names,
  joined_at: Time,
});

/**
 * A member of an organisation, as the other members see them.
 * @example
 * const isOwner = (member: Member) => member.roles.includes("org:owner");
 */
export type Member = v.InferOutput<typeof Member>;

export const Invitation = v.object({
  id: v.string(),
  email: v.string(),
  roles: Names,
  /** "void" means that its sender could no longer give those roles. Sending it again renews it. */
  status: v.picklist(["pending", "expired", "void"]),
  sender_id: Text,
  created_at: Time,
  expires_at: Time,
});

/**
 * An invitation, as its organisation sees it. Its link is only in the mail.
 * @example
 * const needsResending = (invitation: Invitation) => invitation.status !== "pending";
 */
export type Invitation = v.InferOutput<typeof Invitation>;

export const InvitationPreview = v.object({
  valid: v.literal(true),
  email: v.string(),
  org: v.object({ id: v.string(), name: v.string() }),
  roles: Names,
  /** The sender's email, if they are a member and have confirmed it. */
  invited_by: Text,
  has_account: v.boolean(),
  expires_at: Time,
});

/**
 * An invitation, as the holder of its link sees it.
 * @example
 * const nextStep = (preview: InvitationPreview) => (preview.has_account ? "sign in" : "choose a password");
 */
export type InvitationPreview = v.InferOutput<typeof InvitationPreview>;

export const OrgEntry = v.object({ ...Entry.entries, actor_email: Text });

/**
 * An entry of an organisation's activity. `actor_email` is set while the actor is a member, and `ip` never.
 * @example
 * const line = (entry: OrgEntry) => `${entry.actor_email}: ${entry.action} ${entry.target_title}`;
 */
export type OrgEntry = v.InferOutput<typeof OrgEntry>;

export const ApiKey = v.object({
  id: v.string(),
  name: v.string(),
  prefix: v.string(),
  permissions: Names,
  /** Its owner is one of these two. */
  user_id: Text,
  org_id: Text,
  created_by: v.string(),
  created_at: Time,
  expires_at: v.nullable(Time),
  /** Up to five minutes behind. */
  last_used_at: v.nullable(Time),
});

/**
 * An API key, without the key itself. `prefix` is its first characters.
 * @example
 * const isUnused = (key: ApiKey) => key.last_used_at === null;
 */
export type ApiKey = v.InferOutput<typeof ApiKey>;

export const NewApiKey = v.object({ ...ApiKey.entries, key: v.string() });

/**
 * An API key with the key itself, which is shown only when it is created.
 * @example
 * const headersFor = ({ key }: NewApiKey) => ({ Authorization: `Bearer ${key}` });
 */
export type NewApiKey = v.InferOutput<typeof NewApiKey>;
