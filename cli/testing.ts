import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { Context } from "../lib/base/context.ts";
import { randomSecret } from "../lib/base/crypto/random.ts";
import { Problem } from "../lib/base/problem.ts";
import { refuseUnknownKeys } from "../lib/base/settings/known-keys.ts";
import { readVariable, SETTINGS } from "../lib/base/settings/settings.ts";
import { validate } from "../lib/base/validate.ts";
import type { Config } from "../lib/config.ts";
import { createUser } from "../lib/features/accounts/manage.ts";
import { findAccount } from "../lib/features/accounts/reference.ts";
import { createClient } from "../lib/features/clients/clients.ts";
import { findOrCreateRole } from "../lib/features/roles/roles.ts";
import { sessionCookieName } from "../lib/http/cookies.ts";
import { signIn } from "../lib/sessions/sign-in.ts";
import type { RenderedMail } from "../schema/mail.ts";
import { FindOrCreateRoleBody } from "../schema/requests/roles.ts";
import { LOOPBACK_HTTP } from "../schema/requests/uris.ts";
import { CreateUserBody } from "../schema/requests/users.ts";
import type { User } from "../schema/responses.ts";
import { explain } from "./failure.ts";
import { keyVariables, newKeyring } from "./keyring.ts";
import { runOnNode } from "./local/on-node.ts";
import { LOOPBACK } from "./local/ports.ts";

/**
 * A mail that a test's Postern sent.
 * @example
 * const tokenIn = ({ link = "" }: SentMail) => new URL(link).pathname.split("/").at(-1);
 */
export interface SentMail extends RenderedMail {
  to: string;
  /** The first link in its text. */
  link?: string;
  /** The code of a passwordless mail. */
  code?: string;
}

/**
 * Who a test signs in. Every field is optional.
 * @example
 * const editor: TestUserOptions = { roles: ["editor"], profile: { name: "Ada" } };
 */
export interface TestUserOptions {
  /** Beside the default roles. One that does not exist is created, with no permissions. */
  roles?: readonly string[];
  /** Default: a new one. */
  email?: string;
  username?: string;
  /** Default: a random one. */
  password?: string;
  profile?: Record<string, unknown>;
  /** Whether the email is confirmed. Default true. */
  confirmed?: boolean;
  /** The session counts as one that showed a second factor. */
  mfa?: boolean;
  /** "cookie" gives a browser's session. Default "token". */
  mode?: "token" | "cookie";
}

/**
 * A new user, who is signed in.
 * @example
 * const getPosts = ({ headers }: TestUser) => app.request("/posts", { headers });
 */
export interface TestUser extends User {
  password: string;
  /** Holds the credential: `Authorization`, or in cookie mode `Cookie`. */
  headers: Record<string, string>;
  /** Not in cookie mode. */
  accessToken?: string;
}

/**
 * A Postern for your app's tests. `createTestPostern` returns it.
 * @example
 * const postern: TestPostern = await createTestPostern(config);
 * await postern.close();
 */
export interface TestPostern {
  /** Where it listens, on loopback. Give it to your client and your guard. */
  url: string;
  /** Creates a user and signs them in. */
  signIn(options?: TestUserOptions): Promise<TestUser>;
  /** Creates a service's client with these permissions, for `createServiceClient` or a guard in `feed` mode. */
  addClient(permissions?: string[]): Promise<{ clientId: string; clientSecret: string }>;
  /** Waits for deliveries under way. Gives all mail so far, or that to one email, oldest first. */
  mail(to?: string): Promise<SentMail[]>;
  close(): Promise<void>;
}

/** A suite's requests all come from one IP address. */
const FOR_TESTS = { AUTH_THROTTLE_IP: "1000000 per minute" };

async function signInNewUser(ctx: Context, options: TestUserOptions): Promise<TestUser> {
  refuseUnknownKeys("signIn", options, [
    "roles",
    "email",
    "username",
    "password",
    "profile",
    "confirmed",
    "mfa",
    "mode",
  ]);
  const { mfa, mode, email = `${crypto.randomUUID()}@example.com`, password = randomSecret(), ...rest } = options;
  for (const name of rest.roles ?? [])
    await findOrCreateRole(ctx, validate(FindOrCreateRoleBody, { name, if_absent: true }));
  const user = await createUser(ctx, validate(CreateUserBody, { ...rest, email, password }));
  const proof = {
    account: await findAccount(ctx, user.id),
    amr: mfa ? ["pwd", "mfa"] : ["pwd"],
    hasSecondFactor: false,
  };
  const session = await signIn(ctx, proof, { mode });
  if (session.mode === "cookie")
    return { ...user, password, headers: { Cookie: `${sessionCookieName(ctx.settings)}=${session.secret}` } };
  const accessToken = session.tokens.access_token;
  return { ...user, password, accessToken, headers: { Authorization: `Bearer ${accessToken}` } };
}

function explained(error: unknown): never {
  throw error instanceof Problem ? new Error(`${error.code}: ${explain(error)}`) : error;
}

/**
 * Starts the whole API with its data and keys in memory. It reads no `.env` and writes no file, and its mail goes only to
 * `mail()`. `variables` holds settings, and your own variables for hooks.
 * @example
 * const postern = await createTestPostern(config, { AUTH_CONFIRMABLE: "true" });
 * const { headers } = await postern.signIn({ roles: ["editor"] });
 * await fetch(`${postern.url}/me`, { headers });
 */
export async function createTestPostern(
  config: Config = {},
  variables: Record<string, string> = {},
): Promise<TestPostern> {
  const sent: SentMail[] = [];
  async function transport({ to, subject, text, html }: RenderedMail & { to: string }): Promise<void> {
    const [link] = /\b[a-z][a-z\d+.-]*:\/\/\S+/.exec(text) ?? [];
    sent.push({ to, subject, text, html, link, code: /(?<!\S)\d{6}(?!\S)/.exec(text)?.[0] });
  }

  const webhooks = readVariable(variables, ...SETTINGS.webhookUrls);
  if (!webhooks.every((url) => LOOPBACK_HTTP.test(url.href)))
    throw new TypeError("A test's AUTH_WEBHOOK_URL must be on loopback: a real receiver would act on made-up users");
  const keys = keyVariables(await newKeyring());
  const server = createServer({ maxHeaderSize: 128 * 1024 }).listen(0, LOOPBACK);
  await once(server, "listening");
  const stopServer = (): Promise<unknown> => new Promise((resolve) => server.close(resolve).closeAllConnections());
  // These come last, so that no setting can point a test at a real database.
  const own = {
    ...keys,
    AUTH_URL: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    DATABASE_URL: "file::memory:",
  };
  const { postern, ctx, settled } = await runOnNode(
    { ...config, mail: { ...config.mail, transport } },
    { ...FOR_TESTS, ...variables, ...own },
  ).catch(async (error: unknown) => {
    await stopServer();
    throw error;
  });
  server.on(
    "request",
    getRequestListener((request) => postern.fetch(request, LOOPBACK), { overrideGlobalObjects: false }),
  );

  return {
    url: postern.url,
    signIn: (options = {}) => signInNewUser(ctx, options).catch(explained),
    async addClient(permissions = []) {
      const client = await createClient(ctx, { name: "Test service", permissions }).catch(explained);
      return { clientId: client.client_id, clientSecret: client.client_secret };
    },
    async mail(to) {
      await settled();
      return sent.filter((mail) => to === undefined || mail.to.toLowerCase() === to.toLowerCase());
    },
    async close() {
      await stopServer();
      await postern.close();
    },
  };
}
