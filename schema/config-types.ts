import type { OrgPermission } from "./orgs.ts";
import type { AuthPermission } from "./permissions.ts";
import type { User } from "./responses.ts";

// What the client and the guard learn from the type of auth.config.ts. They read it by its shape, so they need no more
// of the server than that type.

type Json = Record<string, unknown>;

export interface Declared {
  roles?: object;
}

type ResultOf<Config, Name extends string> = Config extends { [Key in Name]?: (...args: never[]) => infer Result }
  ? Awaited<Result>
  : unknown;

type SchemaOf<Config> = Config extends { profile?: { "~standard": infer Schema } } ? Schema : unknown;

type ProfileOf<Config> = Extract<ResultOf<SchemaOf<Config>, "validate">, { value: unknown }>["value"];

/** It differs from the profile where the schema has defaults, or transforms a value. */
type InputOf<Config> =
  SchemaOf<Config> extends { types?: { input: infer Input } | undefined }
    ? unknown extends Input
      ? ProfileOf<Config>
      : Input
    : Json;

/**
 * A user whose `profile` has your own type.
 * @example
 * const claims = (user: UserWith<{ name: string }>) => ({ name: user.profile.name });
 */
export type UserWith<Profile> = Omit<User, "profile"> & { profile: Profile };

/**
 * The role names of a configuration: "admin", and each declared role.
 * @example
 * const config = defineConfig({ roles: { editor: {} } });
 * const role: RoleOf<typeof config> = "editor";
 */
export type RoleOf<Config extends Declared> = "admin" | Extract<keyof NonNullable<Config["roles"]>, string>;

/**
 * The permission names of a configuration: Postern's own, and those of each declared role.
 * @example
 * const config = defineConfig({ roles: { editor: { permissions: ["posts:write"] } } });
 * const permission: PermissionOf<typeof config> = "posts:write";
 */
export type PermissionOf<Config extends Declared> =
  | AuthPermission
  | OrgPermission
  | (Config extends { roles?: Record<string, { permissions?: readonly (infer Name extends string)[] }> }
      ? Name
      : string);

/**
 * What a configuration's `claims` adds to access tokens.
 * @example
 * const config = defineConfig({ claims: () => ({ plan: "free" }) });
 * const claims: ClaimsOf<typeof config> = { plan: "team" };
 */
export type ClaimsOf<Config extends Declared> = ResultOf<Config, "claims"> & object;

/**
 * The user as a client sees them: what `userPayload` returns, or else the user with the configuration's profile.
 * @example
 * const auth = createClient<UserOf<typeof config>>({ url: "https://auth.example.com" });
 */
export type UserOf<Config extends Declared> = (object extends ResultOf<Config, "userPayload">
  ? UserWith<ProfileOf<Config>>
  : ResultOf<Config, "userPayload">) & {
  /** Never there. It only carries the type of the profile that the client may send. */
  readonly "~profile"?: InputOf<Config>;
};

/** The profile that a client of this user may send. */
export type ProfileInputOf<User> = "~profile" extends keyof User ? NonNullable<User["~profile"]> : Json;
