import type { ActorType, FieldChanges } from "./tables/activity.ts";

/** The actions that are events, and the hook in auth.config.ts that each calls. */
export const HOOK_OF_EVENT = {
  "user.created": "registered",
  "user.confirmed": "confirmed",
  "user.signed_in": "signedIn",
  "user.signed_out": "signedOut",
  "user.revoked": "signedOut",
  "password.changed": "passwordChanged",
  "password.set": "passwordChanged",
  "password.reset": "passwordReset",
  "user.email_changed": "emailChanged",
  "user.confirmation_sent": "confirmationSent",
  "user.reset_sent": "resetSent",
  "user.passwordless_sent": "passwordlessSent",
  "user.email_change_sent": "emailChangeSent",
  "user.role_added": "roleAdded",
  "user.role_removed": "roleRemoved",
  "user.activated": "activated",
  "user.deactivated": "deactivated",
  "user.deleted": "deleted",
} as const;

/** A webhook gets these only if AUTH_WEBHOOK_EVENTS asks for them. */
export const HOOK_OF_OPT_IN_EVENT = {
  "user.sign_in_failed": "signInFailed",
  "user.username_changed": "usernameChanged",
  "session.reuse_detected": "refreshReused",
  "mfa.enabled": "factorsChanged",
  "mfa.disabled": "factorsChanged",
  "mfa.cleared": "factorsChanged",
  "mfa.recovery_codes_renewed": "factorsChanged",
  "passkey.added": "factorsChanged",
  "passkey.removed": "factorsChanged",
  "identity.added": "factorsChanged",
  "identity.removed": "factorsChanged",
} as const;

/** Of organisations and API keys. A webhook gets them unless AUTH_WEBHOOK_EVENTS leaves them out. */
export const HOOK_OF_ORG_EVENT = {
  "org.created": "orgChanged",
  "org.updated": "orgChanged",
  "org.deleted": "orgChanged",
  "member.added": "memberChanged",
  "member.updated": "memberChanged",
  "member.removed": "memberChanged",
  "invitation.sent": "invitationChanged",
  "invitation.deleted": "invitationChanged",
  "key.created": "keyChanged",
  "key.deleted": "keyChanged",
} as const;

export const HOOKS = { ...HOOK_OF_EVENT, ...HOOK_OF_OPT_IN_EVENT, ...HOOK_OF_ORG_EVENT };

type Hooks = typeof HOOKS;
export type EventType = keyof Hooks;
export type OrgEventType = keyof typeof HOOK_OF_ORG_EVENT;
export type HookName = Hooks[Exclude<EventType, OrgEventType>];
export type OrgHookName = Hooks[OrgEventType];

/**
 * What a hook is given, and the body of a webhook.
 * @example
 * const onDeleted = (event: AuthEvent) => console.log(event.type, event.data.user_id);
 */
export interface AuthEvent {
  type: Exclude<EventType, OrgEventType>;
  timestamp: string;
  data: {
    activity_id: string;
    user_id: string;
    /** The user's email before the change. */
    email: string;
    actor_type: ActorType;
    actor_id: string | null;
    changes: FieldChanges | null;
  };
}

/**
 * An event of an organisation or an API key. `user_id` is the member, or the owner of a personal key. `email` is theirs,
 * or the one that was invited.
 * @example
 * const onMember = ({ type, data }: OrgEvent) => console.log(type, data.org_id, data.user_id);
 */
export interface OrgEvent {
  type: OrgEventType;
  timestamp: string;
  data: Omit<AuthEvent["data"], "user_id" | "email"> & {
    user_id: string | null;
    email: string | null;
    /** Absent for a personal key. */
    org_id?: string;
    invitation_id?: string;
  };
}
