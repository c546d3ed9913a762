import type { Catalogue } from "../schema/messages.ts";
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

export interface Config<Profile = Record<string, unknown>> {
  /** Validates `profile` wherever it is set. Without it, any JSON object of up to 8 KB is stored. */
  profile?: ProfileSchema<Profile>;
  /** Extra claims for access tokens. They cannot replace Postern's own. */
  claims?(user: UserWith<Profile>): Awaitable<Record<string, unknown>>;
  /** What `/me` and sign-in answers show as the user. */
  userPayload?(user: UserWith<Profile>): Awaitable<object>;
  /** Replaces texts, or adds a language. */
  messages?: Catalogue;
}

export function defineConfig<Profile extends Record<string, unknown>>(config: Config<Profile>): Config {
  return config as Config;
}
