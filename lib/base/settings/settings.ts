import type { JSONWebKeySet, JWK } from "jose";
import { HOOKS } from "../../../schema/events.ts";
import { TURNSTILE_ORIGIN } from "../../../schema/pages.ts";
import {
  androidApp,
  baseUrl,
  duration,
  durationOrZero,
  flag,
  integer,
  json,
  list,
  mailbox,
  matching,
  oneOf,
  optional,
  origin,
  type Parser,
  rate,
  SettingError,
  urlMatching,
} from "./parsers.ts";

export type Env = Record<string, unknown>;

const isKey = (key: JWK): unknown => key.crv === "P-256" && key.kid && key.x && key.y;
const privateKey = optional(json<JWK>((key) => isKey(key) && key.d, "a private key from `postern keys generate`"));
const publicKeys = optional(
  json<JSONWebKeySet>(
    ({ keys }) => keys.length > 0 && keys.every((key) => isKey(key) && !key.d),
    "a JWK set of public P-256 keys",
  ),
);
const isRsaKey = (key: JWK): unknown => key.kty === "RSA" && key.kid && key.n && key.e;
const openIdKey = optional(json<JWK>((key) => isRsaKey(key) && key.d, "a private key from `postern keys generate`"));
const openIdPublicKeys = optional(
  json<JSONWebKeySet>(
    ({ keys }) => keys.length > 0 && keys.every((key) => isRsaKey(key) && !key.d),
    "a JWK set of public RSA keys",
  ),
);
const count = integer(0, 1e9);
const secrets = list(matching(/^.{32,}$/, "at least 32 random characters"));
const name = matching(/^[\w-]+$/, "made of letters, digits, - and _");
const providerNames = list(matching(/^(?!(identities|exchange|link)$)[a-z][a-z\d_]*$/, "a list of lower-case names"));

const view = optional(
  matching(
    /^(\/(?![/\\])|[a-z][a-z\d+.-]*:\/\/[\w.:[\]-]+(?![^/?#]))[!-~]*$/,
    "a path or a URL, with spaces and what is not ASCII percent-encoded",
  ),
);
const link = optional(matching(/^[a-z][a-z\d+.-]*:\/\/[^\s{]+\{token\}\S*$/, "a URL that holds {token}"));
const mailUrl = urlMatching(
  /^(?!smtp.*%(?![\dA-Fa-f]{2}).*@)((smtps?|resend):\/\/.|(cloudflare|console):(\/\/)?$)/,
  "smtp://, smtps://, resend://KEY or cloudflare:, with a password percent-encoded",
);

/** The largest token that fits in a request's body, so that Postern can take it back. */
export const MAX_TOKEN_BYTES = 60_000;

export const STRICT_RULES = ["links", "factors", "sessions", "management"] as const;

/** Each setting's variable, parser and default. docs/settings.md explains them. */
export const SETTINGS = {
  databaseUrl: [
    "DATABASE_URL",
    optional(
      matching(
        /^((libsql|turso|https?):\/\/[^\s?@]+$|file:.)/,
        "a libsql:, turso:, http(s): or file: URL, with any token in DATABASE_AUTH_TOKEN",
      ),
    ),
    "",
  ],
  databaseAuthToken: ["DATABASE_AUTH_TOKEN", optional(matching(/^[ -~]+$/, "one line of ASCII")), ""],
  privateKey: ["AUTH_PRIVATE_KEY", privateKey, ""],
  publicKeys: ["AUTH_PUBLIC_KEYS", publicKeys, ""],
  secrets: ["AUTH_SECRET", secrets, ""],
  sealKey: ["AUTH_SEAL_KEY", optional(json<JWK>(isKey, "a key from `postern keys generate`")), ""],
  openIdKey: ["AUTH_OPENID_KEY", openIdKey, ""],
  openIdPublicKeys: ["AUTH_OPENID_PUBLIC_KEYS", openIdPublicKeys, ""],
  url: ["AUTH_URL", baseUrl, ""],
  audience: ["AUTH_AUDIENCE", String, ""],
  origins: ["AUTH_ORIGINS", list(origin), ""],
  trustedProxies: ["AUTH_TRUSTED_PROXIES", integer(0, 10), "0"],
  proxySecrets: ["AUTH_PROXY_SECRET", secrets, ""],
  registerable: ["AUTH_REGISTERABLE", flag, "true"],
  trackable: ["AUTH_TRACKABLE", flag, "true"],
  recoverable: ["AUTH_RECOVERABLE", flag, "true"],
  changeable: ["AUTH_CHANGEABLE", flag, "true"],
  passwordless: ["AUTH_PASSWORDLESS", flag, "false"],
  totp: ["AUTH_TOTP", flag, "true"],
  mfaRequired: ["AUTH_MFA_REQUIRED", flag, "false"],
  mfaRoles: ["AUTH_MFA_ROLES", list(String), ""],
  mfaRememberFor: ["AUTH_MFA_REMEMBER_FOR", optional(duration), ""],
  newDeviceNotice: ["AUTH_NEW_DEVICE_NOTICE", flag, "false"],
  passkeys: ["AUTH_PASSKEYS", flag, "true"],
  passkeyRpId: ["AUTH_PASSKEY_RP_ID", optional(matching(/^[a-z\d.-]+$/, "a lower-case domain name")), ""],
  passkeyOrigins: ["AUTH_PASSKEY_ORIGINS", list(String), ""],
  appleApps: ["AUTH_APPLE_APPS", list(matching(/^[A-Z\d]{10}(\.[A-Za-z\d-]+)+$/, "a list of TEAM_ID.BUNDLE_ID")), ""],
  androidApps: ["AUTH_ANDROID_APPS", list(androidApp), ""],
  providers: ["AUTH_PROVIDERS", providerNames, ""],
  appProviders: ["AUTH_APP_PROVIDERS", providerNames, ""],
  redirectUris: [
    "AUTH_REDIRECT_URIS",
    list(
      matching(
        /^(?!javascript:|data:|http:(?!\/\/(localhost|127\.0\.0\.1)[:/]))[a-z][a-z\d+.-]*:\/[^#*]+$/,
        "a list of https, loopback or app URLs",
      ),
    ),
    "",
  ],
  openClients: ["AUTH_OPEN_CLIENTS", list(oneOf("documents", "registration")), ""],
  organizations: ["AUTH_ORGANIZATIONS", flag, "false"],
  orgsPerUser: ["AUTH_ORGS_PER_USER", count, "1000"],
  orgMembers: ["AUTH_ORG_MEMBERS", count, "10000"],
  orgInvitations: ["AUTH_ORG_INVITATIONS", count, "200"],
  registerByInvitation: ["AUTH_REGISTER_BY_INVITATION", flag, "false"],
  apiKeys: ["AUTH_API_KEYS", flag, "false"],
  loginAfterConfirm: ["AUTH_LOGIN_AFTER_CONFIRM", flag, "true"],
  loginAfterReset: ["AUTH_LOGIN_AFTER_RESET", flag, "true"],
  confirmable: ["AUTH_CONFIRMABLE", flag, "false"],
  loginWithoutConfirmation: ["AUTH_LOGIN_WITHOUT_CONFIRMATION", flag, "false"],
  identities: ["AUTH_IDENTITIES", list(oneOf("email", "username")), "email, username"],
  strict: ["AUTH_STRICT", list(oneOf(...STRICT_RULES)), ""],
  basic: ["AUTH_BASIC", flag, "false"],
  realm: ["AUTH_REALM", matching(/^[ !#-[\]-~]+$/, "ASCII text without quotes or backslashes"), "Postern"],
  tokenHeader: ["AUTH_TOKEN_HEADER", name, "Authentication-Token"],
  tokenParameter: ["AUTH_TOKEN_PARAMETER", optional(name), ""],
  tokenMaxAge: ["AUTH_TOKEN_MAX_AGE", duration, "15 minutes"],
  tokenMaxBytes: ["AUTH_TOKEN_MAX_BYTES", integer(1000, MAX_TOKEN_BYTES), String(MAX_TOKEN_BYTES)],
  refreshGrace: ["AUTH_REFRESH_GRACE", durationOrZero, "30 seconds"],
  sessionIdle: ["AUTH_SESSION_IDLE", duration, "1 day"],
  sessionMaxAge: ["AUTH_SESSION_MAX_AGE", duration, "7 days"],
  rememberIdle: ["AUTH_REMEMBER_IDLE", duration, "30 days"],
  rememberMaxAge: ["AUTH_REMEMBER_MAX_AGE", duration, "365 days"],
  rememberByDefault: ["AUTH_REMEMBER_BY_DEFAULT", flag, "false"],
  impersonationMaxAge: ["AUTH_IMPERSONATION_MAX_AGE", duration, "30 minutes"],
  freshWithin: ["AUTH_FRESH_WITHIN", duration, "15 minutes"],
  confirmWithin: ["AUTH_CONFIRM_WITHIN", duration, "5 days"],
  resetWithin: ["AUTH_RESET_WITHIN", duration, "1 hour"],
  loginWithin: ["AUTH_LOGIN_WITHIN", duration, "15 minutes"],
  changeWithin: ["AUTH_CHANGE_WITHIN", duration, "1 hour"],
  invitationWithin: ["AUTH_INVITATION_WITHIN", duration, "7 days"],
  mailUrl: ["AUTH_MAIL_URL", optional(mailUrl), ""],
  mailFrom: ["AUTH_MAIL_FROM", optional(mailbox), ""],
  confirmLink: ["AUTH_CONFIRM_LINK", link, ""],
  resetLink: ["AUTH_RESET_LINK", link, ""],
  passwordlessLink: ["AUTH_PASSWORDLESS_LINK", link, ""],
  changeLink: ["AUTH_CHANGE_LINK", link, ""],
  invitationLink: ["AUTH_INVITATION_LINK", link, ""],
  afterLogin: ["AUTH_AFTER_LOGIN", view, ""],
  afterLogout: ["AUTH_AFTER_LOGOUT", view, ""],
  afterRegister: ["AUTH_AFTER_REGISTER", view, ""],
  afterConfirm: ["AUTH_AFTER_CONFIRM", view, ""],
  afterReset: ["AUTH_AFTER_RESET", view, ""],
  afterChange: ["AUTH_AFTER_CHANGE", view, ""],
  afterJoin: ["AUTH_AFTER_JOIN", view, ""],
  confirmErrorView: ["AUTH_CONFIRM_ERROR_VIEW", view, ""],
  defaultLanguage: [
    "AUTH_DEFAULT_LANGUAGE",
    matching(/^[a-z]{2,3}(-[a-z\d]{2,8}){0,2}$/i, "a language tag, such as de"),
    "en",
  ],
  cookieName: ["AUTH_COOKIE_NAME", name, "postern"],
  cookieDomain: ["AUTH_COOKIE_DOMAIN", optional(matching(/^\.?[a-z\d.-]+$/, "a lower-case domain name")), ""],
  cookieSameSite: ["AUTH_COOKIE_SAMESITE", oneOf("lax", "strict", "none"), "lax"],
  throttleAccount: ["AUTH_THROTTLE_ACCOUNT", rate, "10 per 15 minutes"],
  throttleIp: ["AUTH_THROTTLE_IP", rate, "100 per 5 minutes"],
  throttleMail: ["AUTH_THROTTLE_MAIL", rate, "5 per hour"],
  throttleWrites: ["AUTH_THROTTLE_WRITES", rate, "300 per 5 minutes"],
  throttleClients: ["AUTH_THROTTLE_CLIENTS", rate, "20 per hour"],
  throttleInvitations: ["AUTH_THROTTLE_INVITATIONS", rate, "50 per hour"],
  turnstileSiteKey: ["AUTH_TURNSTILE_SITE_KEY", optional(name), ""],
  // A deploy overwrites a removed secret with ",", which therefore means unset.
  turnstileSecret: ["AUTH_TURNSTILE_SECRET", optional((text) => (text === "," ? undefined : text)), ""],
  turnstileUrl: ["AUTH_TURNSTILE_URL", baseUrl, `${TURNSTILE_ORIGIN}/turnstile/v0/siteverify`],
  webhookUrls: [
    "AUTH_WEBHOOK_URL",
    list(urlMatching(/^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1)[:/])/, "a list of https URLs")),
    "",
  ],
  webhookSecrets: [
    "AUTH_WEBHOOK_SECRET",
    list(
      matching(
        /^whsec_([A-Za-z\d+/]{4}){8,}([A-Za-z\d+/]{2}[A-Za-z\d+/=]=)?$/,
        "whsec_ and 24 or more bytes in base64",
      ),
    ),
    "",
  ],
  webhookEvents: ["AUTH_WEBHOOK_EVENTS", list(oneOf("all", ...Object.keys(HOOKS))), ""],
  activityRetention: ["AUTH_ACTIVITY_RETENTION", optional(duration), ""],
  maintenanceInterval: ["AUTH_MAINTENANCE_INTERVAL", duration, "1 minute"],
  passwordRequired: ["AUTH_PASSWORD_REQUIRED", flag, "true"],
  passwordConfirm: ["AUTH_PASSWORD_CONFIRM", flag, "false"],
  passwordMinLength: ["AUTH_PASSWORD_MIN_LENGTH", integer(8, 64), "8"],
  passwordWords: ["AUTH_PASSWORD_WORDS", list(matching(/^.{4,}$/u, "a list of words of 4 or more characters")), ""],
  breachUrl: ["AUTH_BREACH_URL", optional(baseUrl), ""],
  argon2Memory: ["AUTH_ARGON2_MEMORY", integer(7168, 65536), "19456"],
  argon2Passes: ["AUTH_ARGON2_PASSES", integer(1, 10), "2"],
} as const satisfies Record<string, readonly [variable: string, parse: Parser<unknown>, fallback: string]>;

/** Durations are in milliseconds. */
export type Settings = { -readonly [Key in keyof typeof SETTINGS]: ReturnType<(typeof SETTINGS)[Key][1]> } & {
  origin: string;
  /** The path of AUTH_URL: empty, or like "/auth". */
  prefix: string;
  secure: boolean;
};

export function readVariable<Value>(env: Env, variable: string, parse: Parser<Value>, fallback: string): Value {
  try {
    return parse(String(env[variable] ?? "").trim() || fallback);
  } catch (error) {
    throw error instanceof SettingError ? new SettingError(`${variable} ${error.message}`) : error;
  }
}

const parsed = new WeakMap<Env, Settings>();

export function readSettings(env: Env): Settings {
  const known = parsed.get(env);
  if (known) return known;

  const entries = Object.entries(SETTINGS).map(([key, [variable, parse, fallback]]) => [
    key,
    readVariable<unknown>(env, variable, parse, fallback),
  ]);
  const settings: Settings = Object.fromEntries(entries);
  settings.origin = new URL(settings.url).origin;
  settings.prefix = settings.url.slice(settings.origin.length);
  settings.secure = settings.url.startsWith("https:");
  settings.audience ||= settings.url;
  if (settings.cookieSameSite === "none" && !settings.secure) {
    throw new SettingError('AUTH_COOKIE_SAMESITE "none" needs an https AUTH_URL');
  }
  if (!settings.passwordRequired && !settings.passwordless)
    throw new SettingError("AUTH_PASSWORD_REQUIRED can be false only with AUTH_PASSWORDLESS");
  if ((settings.mfaRequired || settings.mfaRoles.length > 0) && !settings.totp)
    throw new SettingError("AUTH_MFA_REQUIRED and AUTH_MFA_ROLES need AUTH_TOTP");
  parsed.set(env, settings);
  return settings;
}

/** Every function is given the public keys, so they are what turns the OpenID provider on. */
export const isProvider = (settings: Settings): boolean => settings.openIdPublicKeys !== undefined;

export function missing(variable: string): never {
  throw new SettingError(`${variable} is not set`);
}
