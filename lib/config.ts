import type { AuthEvent, HookName } from "../schema/events.ts";
import type { MailKind, MailProps, Notice, RenderedMail } from "../schema/mail.ts";
import type { Catalogue } from "../schema/messages.ts";
import type { Brand, Markup, PageProps, ProfileField } from "../schema/pages.ts";
import type { User } from "../schema/responses.ts";

type Awaitable<Value> = Value | Promise<Value>;

/** The part of Standard Schema that Postern calls. Valibot, Zod and ArkType schemas all fit. */
export interface ProfileSchema<Profile> {
  readonly "~standard": {
    validate(
      value: unknown,
    ): Awaitable<
      | { value: Profile; issues?: undefined }
      | { issues: readonly { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] }[] }
    >;
  };
}

export type UserWith<Profile> = Omit<User, "profile"> & { profile: Profile };

export interface HookContext {
  /** The Worker's bindings, or on Node the settings. */
  env: Record<string, unknown>;
  ip: string | null;
  userAgent: string | null;
  requestId: string;
}

/** `false` or `{refuse: "why"}` answers 403. Throwing refuses too, with a 500. */
// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only sometimes refuses need return nothing.
export type Verdict = { refuse: string } | boolean | void;

export type Hooks<Profile> = { [Name in HookName]?: (event: AuthEvent, context: HookContext) => unknown } & {
  beforeRegister?(
    user: { email: string; username: string | null; profile: Profile },
    context: HookContext,
  ): Awaitable<Verdict>;
  /** After the credentials are checked, on every way of signing in. A refresh is not a sign-in. */
  beforeLogin?(login: { user: UserWith<Profile>; amr: string[] }, context: HookContext): Awaitable<Verdict>;
};

export type { AuthEvent };

export interface Config<Profile = Record<string, unknown>, Role extends string = string> {
  /** Created, and kept as they are written here, by `postern migrate`. */
  roles?: Record<Role, { description?: string; permissions?: readonly string[] }>;
  /** Given to every new user. */
  defaultRoles?: readonly NoInfer<Role>[];
  /** Validates `profile` wherever it is set. Without it, any JSON object of up to 8 KB is stored. */
  profile?: ProfileSchema<Profile>;
  /** Extra claims for access tokens. They cannot replace Postern's own. */
  claims?(user: UserWith<Profile>): Awaitable<Record<string, unknown>>;
  /** What `/me` and sign-in answers show as the user. */
  userPayload?(user: UserWith<Profile>): Awaitable<object>;
  hooks?: Hooks<Profile>;
  brand?: Partial<Brand>;
  pages?: {
    /** By page name, or "layout". Each is given what Postern would have shown. */
    templates?: Record<string, (page: PageProps, original: Markup) => Awaitable<Markup>>;
    /** Values for templates, as `page.context`. */
    context?(page: PageProps, request: Request): Awaitable<Record<string, unknown>>;
    /** Profile fields that the registration page asks for. */
    profileFields?: readonly ProfileField[];
  };
  mail?: {
    /** All are on except `welcome`. */
    notices?: Partial<Record<Notice, boolean>>;
    /** Each returns the parts that it replaces. */
    templates?: Partial<
      Record<MailKind, (mail: MailProps, original: RenderedMail) => Awaitable<Partial<RenderedMail>>>
    >;
  };
  /** Replaces texts, or adds a language. */
  messages?: Catalogue;
}

export function defineConfig<Profile extends Record<string, unknown>, Role extends string = never>(
  config: Config<Profile, Role>,
): Config<Profile, Role> {
  return config;
}

/** `RoleOf<typeof config>` is "admin" or a declared role's name. */
export type RoleOf<Declared extends { roles?: object }> =
  "admin" | Extract<keyof NonNullable<Declared["roles"]>, string>;
