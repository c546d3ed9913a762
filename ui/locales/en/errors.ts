import type { ErrorCode, FieldErrorCode } from "../../../schema/errors.ts";
import type { CoreErrorTexts } from "./core-errors.ts";
import type { LoginErrorTexts } from "./login-errors.ts";

export type ErrorTexts = Omit<
  Record<
    | `error.${ErrorCode}`
    | `error.invalid_passkey.${"unknown" | "expired" | "other_account"}`
    | `field.${FieldErrorCode}`,
    string
  >,
  keyof CoreErrorTexts | keyof LoginErrorTexts
>;

export default {
  "error.invalid_link": "This link has expired or was already used.",
  "error.invalid_code": "This code is wrong or has expired.",
  "error.email_taken": "This email address already has an account.",
  "field.too_common": "This password is too common.",
  "field.mismatch": "The passwords do not match.",
  "field.same_as_current": "This is the same as the current one.",
  "error.captcha_failed": "Show that you are a person, and try again.",
  "error.invalid_passkey": "This passkey was not accepted.",
  "error.invalid_state": "This sign-in has expired or began in another browser. Start again.",
  "error.provider_refused": "The provider did not sign you in.",
  "error.provider_unavailable": "The provider is unavailable. Try again later.",
  "error.provider_email_unverified":
    "The provider gave no verified address. Sign in another way, then connect it from your account.",
  "error.registration_closed": "New accounts cannot be created here.",
  "error.invalid_mfa_token": "This sign-in has expired. Start again.",
  "error.last_way_in": "This is your only way to sign in. Add another first.",
  "error.identity_taken": "That account is connected to another user.",
  "error.mfa_already_enabled": "An authenticator app is set up already.",
  "error.mfa_not_enabled": "No authenticator app is set up.",
  "error.too_many": "You have 50 of these. Remove one first.",
  "error.escalation": "This involves a role or permission that you do not have.",
  "error.role_not_found": "There is no such role.",
  "error.role_taken": "A role with this name exists.",
  "error.role_declared": "This role is defined in code and cannot be changed here.",
  "error.unknown_role": "One of the roles does not exist, or cannot be given here.",
  "error.api_taken": "An API with this audience exists.",
  "error.api_declared": "This API is defined in code and cannot be changed here.",
  "field.reserved": "Postern defines this name itself.",
  "field.unknown_api": "There is no such API.",
  "field.invalid_uri": "Use https, http on loopback, or an app's scheme, without # or *.",
  "error.insufficient_scope": "The token lacks a scope.",
  "error.invalid_requirement": "The requirement is empty or malformed.",
  "error.invalid_grant": "The refresh token is invalid, expired or revoked.",
  "error.invalid_scope": "The client does not have every permission in the scope.",
  "error.unsupported_grant_type": "This grant type is not supported.",
  "error.invalid_client": "The client's id or secret is missing or wrong.",
  "error.already_joined": "This user has signed in before. They can ask for a password reset.",
  "error.slug_taken": "Another organisation has this short name.",
  "error.already_member": "This person is a member already.",
  "error.wrong_account": "This invitation is for another email.",
  "error.too_many_orgs": "You own as many organisations as you may.",
  "error.too_many_members": "The organisation has as many members as it may.",
  "error.too_many_invitations": "Too many invitations are open. Cancel one first.",
  "field.invalid_slug": "Use a to z and digits, with - between them.",
  "error.user_not_found": "There is no such user.",
  "error.invalid_passkey.unknown": "This passkey is not, or no longer, part of an account. Sign in another way.",
  "error.invalid_passkey.expired": "That took too long. Try the passkey again.",
  "error.invalid_passkey.other_account": "This passkey is for another account, or was already the first factor.",
} satisfies ErrorTexts;
