/** Something that a function does. Its abilities decide which secrets it is given. */
export type Ability =
  | "database"
  | "verify"
  | "sign"
  | "seal"
  | "mail"
  | "secret"
  | "events"
  | "providers"
  | "captcha"
  | "impersonate"
  | "openid";

export const SECRETS_FOR: Record<Ability, { required: string[]; optional?: string[] }> = {
  // Any function that writes to the database may count an attempt by IP address, or queue a webhook.
  database: { required: ["DATABASE_URL"], optional: ["DATABASE_AUTH_TOKEN", "AUTH_WEBHOOK_URL", "AUTH_PROXY_SECRET"] },
  verify: { required: ["AUTH_PUBLIC_KEYS"] },
  sign: { required: ["AUTH_PRIVATE_KEY", "AUTH_SECRET"] },
  // Only one route signs, so the others work without the key.
  impersonate: { required: [], optional: ["AUTH_PRIVATE_KEY"] },
  openid: { required: [], optional: ["AUTH_OPENID_KEY"] },
  mail: { required: ["AUTH_SECRET"], optional: ["AUTH_MAIL_URL"] },
  secret: { required: ["AUTH_SECRET"] },
  events: { required: [], optional: ["AUTH_WEBHOOK_SECRET"] },
  providers: { required: [], optional: ["AUTH_PROVIDER_"] },
  captcha: { required: [], optional: ["AUTH_TURNSTILE_SECRET"] },
  seal: { required: ["AUTH_SEAL_KEY"] },
};

/** Every function and its abilities. wrangler.toml, the gateway, local start and deploy all follow from this list. */
export const FUNCTIONS = {
  health: ["database"],
  "well-known": ["verify"],
  register: ["database", "sign", "mail", "events", "captcha"],
  login: ["database", "sign", "events"],
  logout: ["database", "verify", "openid", "events"],
  token: ["database", "sign", "openid", "events"],
  me: ["database", "verify", "events"],
  sessions: ["database", "verify", "events"],
  verify: ["database", "verify"],
  users: ["database", "verify", "impersonate", "mail", "events"],
  roles: ["database", "verify", "events"],
  clients: ["database", "verify"],
  activity: ["database", "verify"],
  introspect: ["database", "verify"],
  revoke: ["database", "verify", "secret", "events"],
  revocations: ["database", "verify"],
  outbox: ["database", "verify"],
  confirm: ["database", "sign", "mail", "events", "captcha"],
  reset: ["database", "sign", "mail", "events", "captcha"],
  change: ["database", "verify", "sign", "mail", "events"],
  passwordless: ["database", "sign", "mail", "events", "captcha"],
  mfa: ["database", "verify", "sign", "mail", "events"],
  passkeys: ["database", "verify", "sign", "mail", "events"],
  oauth: ["database", "verify", "sign", "mail", "providers", "events"],
  authorize: ["database", "secret", "openid", "events"],
  device: ["database", "secret"],
  userinfo: ["database", "verify"],
  consents: ["database", "verify"],
  apis: ["database", "verify"],
  orgs: ["database", "verify", "mail", "events"],
  invitations: ["database", "verify", "sign", "mail", "events"],
  keys: ["database", "verify", "mail", "events"],
  account: ["database", "verify", "events"],
  admin: ["database", "verify", "mail", "events"],
  maintenance: ["database", "seal", "mail", "openid", "events"],
} satisfies Record<string, Ability[]>;

export type FunctionName = keyof typeof FUNCTIONS;

export const FUNCTION_NAMES = Object.keys(FUNCTIONS) as FunctionName[];

/** Each is deployed only once this setting turns it on, since on a shared host its path may belong to the site. */
export const OPTIONAL_FUNCTIONS: Partial<Record<FunctionName, "openIdPublicKeys" | "organizations" | "apiKeys">> = {
  authorize: "openIdPublicKeys",
  device: "openIdPublicKeys",
  userinfo: "openIdPublicKeys",
  consents: "openIdPublicKeys",
  apis: "openIdPublicKeys",
  orgs: "organizations",
  invitations: "organizations",
  keys: "apiKeys",
};

/** The first path segment that a function owns. */
export const segmentOf = (name: FunctionName): string => (name === "well-known" ? ".well-known" : name);

/** Phones look for these at the root of the host, whatever path AUTH_URL has. */
export const ASSOCIATION_FILES = {
  appleApps: "/.well-known/apple-app-site-association",
  androidApps: "/.well-known/assetlinks.json",
};

export const METADATA_PATHS = ["/.well-known/oauth-authorization-server", "/.well-known/openid-configuration"];

/** The name of the gateway's service binding to a function. */
export const bindingOf = (name: FunctionName): string => name.toUpperCase().replace("-", "_");
