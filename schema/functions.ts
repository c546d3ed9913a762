/** What a function does decides which secrets it is handed. */
export type Ability = "database" | "verify" | "sign" | "seal" | "mail";

export const SECRETS_FOR: Record<Ability, { required: string[]; optional?: string[] }> = {
  database: { required: ["DATABASE_URL"], optional: ["DATABASE_AUTH_TOKEN"] },
  verify: { required: ["AUTH_PUBLIC_KEYS"] },
  sign: { required: ["AUTH_PRIVATE_KEY", "AUTH_SECRET"] },
  mail: { required: ["AUTH_SECRET"], optional: ["AUTH_MAIL_URL"] },
  seal: { required: ["AUTH_SEAL_KEY"] },
};

/** The one list behind wrangler.toml, the gateway, local start and deploy. */
export const FUNCTIONS = {
  health: ["database"],
  "well-known": ["verify"],
  register: ["database", "sign", "mail"],
  login: ["database", "sign"],
  logout: ["database", "verify"],
  token: ["database", "sign"],
  me: ["database", "verify"],
  sessions: ["database", "verify"],
  verify: ["database", "verify"],
  users: ["database", "verify"],
  roles: ["database", "verify"],
  clients: ["database", "verify"],
  activity: ["database", "verify"],
  outbox: ["database", "verify"],
  confirm: ["database", "sign", "mail"],
  reset: ["database", "sign", "mail"],
  change: ["database", "verify", "sign", "mail"],
  passwordless: ["database", "sign", "mail"],
  account: ["database", "verify"],
  maintenance: ["database", "seal", "mail"],
} satisfies Record<string, Ability[]>;

export type FunctionName = keyof typeof FUNCTIONS;

export const FUNCTION_NAMES = Object.keys(FUNCTIONS) as FunctionName[];

/** The first path segment that a function owns. */
export const segmentOf = (name: FunctionName): string => (name === "well-known" ? ".well-known" : name);

/** The name of the gateway's service binding to a function. */
export const bindingOf = (name: FunctionName): string => name.toUpperCase().replace("-", "_");
