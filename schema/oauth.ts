// The words of OAuth and OpenID Connect that both the server and its pages use.

export const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";

export const GRANT_TYPES = ["authorization_code", "client_credentials", "refresh_token", DEVICE_GRANT] as const;
export type GrantType = (typeof GRANT_TYPES)[number];

/** The command and the console take the device grant by its last word. */
export const fullGrantType = (name: string): string => (name === "device_code" ? DEVICE_GRANT : name);

/** The scopes that Postern itself defines. Every other scope belongs to an API. */
export const OPENID_SCOPES = ["openid", "email", "profile", "offline_access", "org"];

/** OpenID Connect defines these too. Postern has no such claims, so it leaves them out of a grant. */
export const IGNORED_SCOPES = ["address", "phone"];

/** The outbox's topic for a back-channel logout. */
export const LOGOUT_TOPIC = "backchannel_logout";

/** URL parsers add a slash to a bare origin, so both spellings name one API. */
export function spellingsOfAudience(audience: string): string[] {
  const origin = /^(https?:\/\/[^/?]+)\/?$/.exec(audience)?.[1];
  return origin ? [origin, `${origin}/`] : [audience];
}

export const sameAudience = (one: string, other: string): boolean => spellingsOfAudience(one).includes(other);

/** What an app asks for or was given, as the pages show it. */
export interface DescribedAccess {
  /** Of OPENID_SCOPES. */
  scopes: string[];
  apis: { audience: string; name: string; scopes: Record<string, string> }[];
}

/** The data of the consent page. */
export interface ConsentQuestion {
  /** `host` is where the app's metadata document is. An app that registered itself is not `vetted`. */
  app: { name: string; host?: string; vetted: boolean };
  email: string;
  access: DescribedAccess;
  /** With the scope `org`: the organisations that the user can choose from. */
  orgs?: { id: string; name: string }[];
  /** The host that the browser goes back to, or the scheme of a native app. */
  returnsTo?: string;
  /** For a device: the code that the user typed. */
  userCode?: string;
  /** Where the form is posted, and the token that binds it to the session. */
  form: { action: string; token: string };
}
