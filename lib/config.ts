import type { UserWith } from "../schema/config-types.ts";
import type { AuthEvent, HookName, OrgEvent, OrgHookName } from "../schema/events.ts";
import type { MailKind, MailProps, Notice, RenderedMail } from "../schema/mail.ts";
import type { Catalogue } from "../schema/messages.ts";
import type { Brand, Markup, PageProps, ProfileField } from "../schema/pages.ts";
import type { Org } from "../schema/responses.ts";

type Awaitable<Value> = Value | Promise<Value>;

/**
 * The part of Standard Schema that Postern calls. Valibot, Zod and ArkType schemas all fit.
 * @example
 * import * as v from "valibot";
 * const profile: ProfileSchema<{ name: string }> = v.object({ name: v.string() });
 */
export interface ProfileSchema<Profile, Input = unknown> {
  readonly "~standard": {
    readonly types?: { readonly input: Input } | undefined;
    validate(
      value: unknown,
    ): Awaitable<
      | { value: Profile; issues?: undefined }
      | { issues: readonly { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] }[] }
    >;
  };
}

/**
 * A hook's second argument: the environment, and details of the request that caused the event.
 * @example
 * const logSignIn = (_event: unknown, { ip, requestId }: HookContext) => console.log(requestId, ip);
 */
export interface HookContext {
  /** The settings, your own variables, and a Worker's bindings. */
  env: Record<string, unknown>;
  ip: string | null;
  userAgent: string | null;
  requestId: string;
}

/**
 * What `beforeRegister` and `beforeLogin` return. `false` or `{refuse: "why"}` refuses with a 403. A hook that throws
 * refuses too, with a 500.
 * @example
 * const staffOnly = (email: string): Verdict => email.endsWith("@acme.example") || { refuse: "Use your work email." };
 */
// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only sometimes refuses need return nothing.
export type Verdict = { refuse: string } | boolean | void;

/**
 * Your code, run on events. The `before` hooks can refuse. Those that get an event run after the answer is sent.
 * @example
 * const hooks: Hooks<object> = {
 *   beforeRegister: ({ email }) => email.endsWith("@acme.example"),
 *   deleted: (event) => console.log(event.data.user_id),
 * };
 */
export type Hooks<Profile> = { [Name in HookName]?: (event: AuthEvent, context: HookContext) => unknown } & {
  [Name in OrgHookName]?: (event: OrgEvent, context: HookContext) => unknown;
} & {
  /** Runs before a user registers, and can refuse the registration. */
  beforeRegister?(
    user: { email: string; username: string | null; profile: Profile },
    context: HookContext,
  ): Awaitable<Verdict>;
  /** Runs on every way of signing in, after the credentials are checked. A refresh is not a sign-in. */
  beforeLogin?(login: { user: UserWith<Profile>; amr: string[] }, context: HookContext): Awaitable<Verdict>;
  /** Your own rule for every new password. A refusal is shown as an error of the password's field. */
  beforeNewPassword?(
    candidate: { password: string; email: string; username: string | null },
    context: HookContext,
  ): Awaitable<Verdict>;
  /** Runs before a user creates an organisation for themselves, and can refuse it. */
  beforeCreateOrg?(
    creation: { user: UserWith<Profile>; org: Pick<Org, "name" | "slug" | "profile"> },
    context: HookContext,
  ): Awaitable<Verdict>;
  /** One organisation's limits, in place of those of the settings. Its admins write its profile, so keep its plan elsewhere. */
  orgLimits?(
    org: { id: string },
    context: HookContext,
  ): Awaitable<{ members?: number; invitations?: number } | undefined>;
};

export type { ClaimsOf, PermissionOf, RoleOf } from "../schema/config-types.ts";
export type { AuthEvent, OrgEvent, UserWith };

/**
 * What auth.config.ts exports by default. `defineConfig` infers its type parameters.
 * @example
 * const config: Config = { brand: { name: "Acme" }, mail: { notices: { welcome: true } } };
 */
export interface Config<
  Profile = Record<string, unknown>,
  Role extends string = string,
  Permission extends string = string,
  Claims = Record<string, unknown>,
  Payload = object,
  ProfileInput = unknown,
> {
  /**
   * Roles by name. `postern migrate` creates them, and keeps them as they are written here. Organisations hand out those
   * whose names start with "org:".
   */
  roles?: Record<Role, { description?: string; permissions?: readonly Permission[] }>;
  /** Given to every new user. */
  defaultRoles?: readonly NoInfer<Role>[];
  /** APIs by audience. `postern migrate` registers them, and keeps them as they are written here. */
  apis?: Record<string, { name: string; scopes?: Record<string, string>; openClients?: boolean }>;
  /** Validates `profile` wherever it is set. Without it, any JSON object of up to 8 KB is stored. */
  profile?: ProfileSchema<Profile, ProfileInput>;
  /** Extra claims for access tokens. They cannot replace Postern's own. */
  claims?(user: UserWith<Profile>, context: HookContext): Awaitable<Claims>;
  /** What `/me` and sign-in answers show as the user. */
  userPayload?(user: UserWith<Profile>, context: HookContext): Awaitable<Payload>;
  hooks?: Hooks<Profile>;
  brand?: Partial<Brand>;
  pages?: {
    /** By page name, or "layout". Each template is also given the markup that Postern would have shown. */
    templates?: Record<string, (page: PageProps, original: Markup) => Awaitable<Markup>>;
    /** Values for templates, as `page.context`. */
    context?(page: PageProps, request: Request): Awaitable<Record<string, unknown>>;
    /** Profile fields that the registration page asks for. */
    profileFields?: readonly ProfileField[];
  };
  mail?: {
    /** Which notices are mailed. By default, all except `welcome`. */
    notices?: Partial<Record<Notice, boolean>>;
    /** Sends each mail, in place of AUTH_MAIL_URL. If it throws, the mail is tried again later, with the same `id`. */
    transport?(
      mail: RenderedMail & { id: string; to: string; from?: { name: string; address: string } },
      context: HookContext,
    ): Promise<unknown>;
    /** By kind of mail. Each template returns only the parts of the mail that it replaces. */
    templates?: Partial<
      Record<MailKind, (mail: MailProps, original: RenderedMail) => Awaitable<Partial<RenderedMail>>>
    >;
  };
  /** Replaces texts, or adds a language. */
  messages?: Catalogue;
}

/**
 * Returns the configuration unchanged, with its types inferred: the profile, roles, permissions, claims and user.
 * @example
 * export default defineConfig({ roles: { editor: { permissions: ["posts:write"] } }, defaultRoles: ["editor"] });
 */
export function defineConfig<
  Profile extends Record<string, unknown>,
  Role extends string = never,
  Permission extends string = string,
  Claims extends Record<string, unknown> = Record<string, unknown>,
  Payload extends object = object,
  ProfileInput = unknown,
>(
  config: Config<Profile, Role, Permission, Claims, Payload, ProfileInput>,
): Config<Profile, Role, Permission, Claims, Payload, ProfileInput> {
  return config;
}
