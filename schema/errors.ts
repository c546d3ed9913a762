/** Every error Postern answers with, and its status. Codes are stable, titles live in ui/locales, and the comments become docs/errors.md. */
export const ERROR_STATUS = {
  /** The body is not JSON or form data in UTF-8. */
  malformed_body: 400,
  /** The JSON is an array or a single value. */
  body_not_an_object: 400,
  /** The JSON is nested more than 16 levels deep. */
  body_too_deep: 400,
  /** The cursor is not from this list, or was made for another `sort`. Start from the first page. */
  invalid_cursor: 400,
  /** The request contradicts itself or lacks a part. `title` may say which. */
  invalid_request: 400,
  /** `roles`, `permissions` or `oauth_scope` is empty or malformed. */
  invalid_requirement: 400,
  /** The refresh token or code is wrong, used, expired or revoked. Sign in again. */
  invalid_grant: 400,
  /** A scope is unknown, or more than the client may have. */
  invalid_scope: 400,
  /** The mailed link has expired, was used, or was replaced by a newer one. Ask for another. */
  invalid_link: 400,
  /** The code is wrong, used or expired. */
  invalid_code: 400,
  /** The passkey is unknown, or its signature, origin or challenge is wrong. Get new options and try again. */
  invalid_passkey: 400,
  /** The trip to a provider expired, or began in another browser. Start again. */
  invalid_state: 400,
  /** The provider did not sign the user in, or its token is not for this app. */
  provider_refused: 400,
  /** Postern has no such `grant_type`. */
  unsupported_grant_type: 400,
  /** No credential was sent. */
  authentication_required: 401,
  /** The token, cookie or API key is wrong, expired or revoked. Refresh once, and if that fails, sign in again. */
  invalid_token: 401,
  /** The client's id or secret is missing or wrong. */
  invalid_client: 401,
  /** The email, username or password is wrong. The answer does not say which. */
  invalid_credentials: 401,
  /** The last sign-in is older than `AUTH_FRESH_WITHIN`. Sign in again: a refresh does not help. */
  fresh_login_required: 401,
  /** The first factor was right. Send `mfa_token` with one of `factors`. */
  mfa_required: 401,
  /** The account must have a second factor, and has none. Send `mfa_token` to `POST /mfa/enrol`. */
  mfa_enrolment_required: 401,
  /** `mfa_token` has expired or was used. Start the sign-in again. */
  invalid_mfa_token: 401,
  /** An operator has deactivated the account. */
  account_disabled: 403,
  /** The user must confirm their email first. `POST /confirm` mails the link again. */
  confirmation_required: 403,
  /** The caller lacks a role or a permission, or this kind of credential may not do this. */
  forbidden: 403,
  /** The token lacks an OAuth scope. */
  insufficient_scope: 403,
  /** This needs a session that showed a passkey or a second factor. */
  stronger_login_required: 403,
  /** One of the app's hooks refused. `title` holds its reason. */
  refused: 403,
  /** The sign-in would create an account, and `AUTH_REGISTERABLE` is off. */
  registration_closed: 403,
  /** The provider has not verified the email, so it cannot open or join an account. */
  provider_email_unverified: 403,
  /** The change involves a role or a permission that the caller does not hold. */
  escalation: 403,
  /** A page whose origin is not in `AUTH_ORIGINS` used or asked for a cookie. Only Postern's own page may answer for a user's consent. */
  foreign_origin: 403,
  /** Turnstile's answer is missing, wrong or used. */
  captcha_failed: 403,
  /** The invitation is for another email than the signed-in user's. */
  wrong_account: 403,
  /** What the path names does not exist, is not the caller's to see, or is switched off. `detail` names it. */
  not_found: 404,
  /** The role to give or take does not exist. */
  role_not_found: 404,
  /** The user in the body does not exist. */
  user_not_found: 404,
  /** The path takes other methods, which `Allow` lists. */
  method_not_allowed: 405,
  /** Another account has this email. */
  email_taken: 409,
  /** Another account has this username. */
  username_taken: 409,
  /** A role has this name. */
  role_taken: 409,
  /** The role comes from `auth.config.ts` or is built in. Change it there. */
  role_declared: 409,
  /** An API has this audience. */
  api_taken: 409,
  /** The API comes from `auth.config.ts`. Change it there. */
  api_declared: 409,
  /** No active admin would be left. Make another first. */
  last_admin: 409,
  /** An organisation would have no owner. Name another first. */
  last_owner: 409,
  /** The user would have no way to sign in. Add another first. */
  last_way_in: 409,
  /** Another organisation has this slug. */
  slug_taken: 409,
  /** The user is a member already. */
  already_member: 409,
  /** That account at the provider is linked to another user. */
  identity_taken: 409,
  /** An authenticator app is set up already. Remove it first. */
  mfa_already_enabled: 409,
  /** No authenticator app is set up, or no enrolment was begun. */
  mfa_not_enabled: 409,
  /** The invited user has signed in. They can reset their password. */
  already_joined: 409,
  /** The limit on passkeys, linked accounts, API keys or a role's permissions is reached. Remove one first. */
  too_many: 409,
  /** The user owns `AUTH_ORGS_PER_USER` organisations. */
  too_many_orgs: 409,
  /** The organisation has as many members as it may. */
  too_many_members: 409,
  /** The organisation has as many open invitations as it may. Cancel one first. */
  too_many_invitations: 409,
  /** Another change came first, or a table of your own refers to the row. Nothing was saved. */
  conflict: 409,
  /** The body is larger than 64 KB. */
  body_too_large: 413,
  /** `Content-Type` is neither JSON nor form data. */
  unsupported_media_type: 415,
  /** Some input is not valid. `errors` lists each field, with a code of its own. */
  validation_failed: 422,
  /** A role in the body does not exist, or cannot be given there. */
  unknown_role: 422,
  /** Too many attempts. Wait for `Retry-After` seconds. */
  throttled: 429,
  /** Postern, or a hook, threw. The log has the line with this `request_id`. */
  internal_error: 500,
  /** A setting is missing or wrong. The log names it. */
  misconfigured: 500,
  /** A sign-in provider or Turnstile did not answer. Try again. */
  provider_unavailable: 502,
  /** The database did not answer in time. A write may have happened. Try again after `Retry-After` seconds. */
  database_unavailable: 503,
  /** Postern has more work than it can do in time, and did none of this request. Try again after `Retry-After` seconds. */
  overloaded: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** What the routes of OAuth answer with in `error`, and the usual status. */
export const OAUTH_ERROR_STATUS = {
  /** A parameter is missing, repeated or malformed. It also stands for any other error of status 4xx. */
  invalid_request: 400,
  /** The client is unknown, or its secret is missing or wrong. */
  invalid_client: 401,
  /** The code or refresh token is wrong, used, expired or revoked. */
  invalid_grant: 400,
  /** A scope is unknown, or more than the client may have. */
  invalid_scope: 400,
  /** `resource` or `org` is unknown, or not open to this client or user. */
  invalid_target: 400,
  /** The access token is wrong, expired or revoked. */
  invalid_token: 401,
  /** The token lacks the scope `openid`. */
  insufficient_scope: 403,
  /** The DPoP proof is malformed, old, used, or for another key or URL. */
  invalid_dpop_proof: 400,
  /** The client may not use this grant. */
  unauthorized_client: 400,
  /** Postern has no such `grant_type`. */
  unsupported_grant_type: 400,
  /** `response_type` must be "code". */
  unsupported_response_type: 400,
  /** This token cannot be revoked here. */
  unsupported_token_type: 400,
  /** Request objects are not supported. Push the parameters instead. */
  request_not_supported: 400,
  /** The `registration` parameter is not supported. */
  registration_not_supported: 400,
  /** A field of the registration is not valid. */
  invalid_client_metadata: 400,
  /** A redirect URI of the registration is not allowed. */
  invalid_redirect_uri: 400,
  /** The user has not yet answered. The device polls on. */
  authorization_pending: 400,
  /** The device polls too often. It adds 5 seconds to its interval. */
  slow_down: 400,
  /** The device code has expired. Start again. */
  expired_token: 400,
  /** The user said no. */
  access_denied: 400,
  /** As `internal_error` or `misconfigured`. */
  server_error: 500,
  /** As `throttled`, with status 429, or as `database_unavailable` or `overloaded`. */
  temporarily_unavailable: 503,
} as const;

export const FIELD_ERROR_CODES = [
  /** It is missing or empty. */
  "required",
  /** It was sent more than once. */
  "repeated",
  /** The route has no such field. */
  "unknown_field",
  /** No API has this audience. */
  "unknown_api",
  /** Postern defines this name itself. */
  "reserved",
  /** It has the wrong JSON type. */
  "invalid_type",
  /** It breaks a rule, such as one of your `profile` schema. `message` says which. */
  "invalid_value",
  /** It holds a control character, an invisible one, or one that is an operator here. */
  "invalid_characters",
  /** It is no email. */
  "invalid_email",
  /** It must start with a letter or a digit, and may go on with `.`, `-` and `_`. */
  "invalid_username",
  /** It must be https, http on loopback, or an app's scheme, without `#` or `*`. */
  "invalid_uri",
  /** It must be a to z and digits, with `-` between them. */
  "invalid_slug",
  /** It is shorter than the limit in `message`. */
  "too_short",
  /** It is longer than the limit in `message`. */
  "too_long",
  /** It is below the limit in `message`. */
  "too_small",
  /** It is above the limit in `message`. */
  "too_large",
  /** The password is common, breached, or holds a word of `AUTH_PASSWORD_WORDS`. */
  "too_common",
  /** It would change nothing. */
  "same_as_current",
  /** It cannot be used here, or not beside another field. */
  "not_allowed",
  /** The repeated password differs. */
  "mismatch",
] as const;

export type FieldErrorCode = (typeof FIELD_ERROR_CODES)[number];

export interface FieldError {
  field: string;
  code: FieldErrorCode;
  /** Fills `{limit}` in the translated message. */
  limit?: string | number;
  /** A message of its own, as from a schema in auth.config.ts. It is shown untranslated. */
  message?: string;
}
