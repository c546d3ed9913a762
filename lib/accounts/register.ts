import { asUser, createUser } from "../../db/users.ts";
import type { RegisterBody } from "../../schema/requests/sign-in.ts";
import type { Context } from "../context.ts";
import { hashPassword } from "../passwords/hash.ts";
import { checkNewPassword } from "../passwords/policy.ts";
import { type SignedIn, signIn } from "../sessions/sign-in.ts";
import { addressCounter, throttle } from "../throttle/throttle.ts";
import { accountOf, newUser } from "./new-user.ts";
import { checkProfile } from "./profile.ts";

export async function register(ctx: Context, input: RegisterBody): Promise<SignedIn> {
  checkNewPassword(ctx.settings, input.password);
  const profile = await checkProfile(ctx, input.profile ?? {});
  await throttle(ctx, [addressCounter(ctx)], []);

  const { email, username, locale } = input;
  const user = newUser({
    email,
    username,
    locale,
    profile,
    passwordHash: await hashPassword(ctx.settings, input.password),
  });
  const roles = ctx.config.defaultRoles ?? [];
  const creation = createUser(user, roles, { actor: asUser(user.id) });
  return signIn(ctx, { account: accountOf(user, roles), amr: ["pwd"], restsOn: creation }, input);
}
