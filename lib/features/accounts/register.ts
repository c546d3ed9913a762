import { remindOfAccount } from "../../../db/registrations.ts";
import { asUser, createUser, type NewUser } from "../../../db/users.ts";
import type { RegisterBody } from "../../../schema/requests/sign-in.ts";
import type { Context } from "../../base/context.ts";
import { refuseIfHashQueueIsFull } from "../../base/passwords/queue.ts";
import { invalid } from "../../base/problem.ts";
import { siteUrl } from "../../base/settings/localhost.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { ipCounter, throttle } from "../../effects/throttle/throttle.ts";
import { requireHuman } from "../../effects/throttle/turnstile.ts";
import { unlessOnlyCompleted } from "../../sessions/completed.ts";
import { type SignedIn, type SignInOptions, signIn } from "../../sessions/sign-in.ts";
import { countMail, mailLink, recipientOf } from "../links/send.ts";
import { checkNewPassword, checkRetyped, hashNewPassword } from "../password-policy/policy.ts";
import { passwordlessRegistrationOf, registrationOf } from "./contested-registration.ts";
import { accountOf, askBeforeRegister, newUser } from "./new-user.ts";
import { checkProfile } from "./profile.ts";

/** Checks what someone who registers has typed. The user that it gives has no password hash yet. */
export async function applicantOf(ctx: Context, input: RegisterBody): Promise<NewUser> {
  // Without one, the new user could not sign in.
  if (!input.username && !ctx.settings.identities.includes("email"))
    throw invalid({ field: "username", code: "required" });
  const { email, username, locale, password } = input;
  if (password !== undefined) checkNewPassword(ctx.settings, password);
  else if (ctx.settings.passwordRequired) throw invalid({ field: "password", code: "required" });
  checkRetyped(password, input.password_confirm);
  refuseIfHashQueueIsFull();
  return newUser({ email, username, locale, profile: await checkProfile(ctx, input.profile ?? {}) });
}

/** Undefined where the email must be confirmed first, or the new user may not sign in yet. */
export async function register(ctx: Context, input: RegisterBody & SignInOptions): Promise<SignedIn | undefined> {
  const { password } = input;
  const user = await applicantOf(ctx, input);
  await requireHuman(ctx, input);
  if (password === undefined) return registerByMail(ctx, user, input.next);
  if (ctx.settings.confirmable) return awaitConfirmation(ctx, user, password, input.next);
  return unlessOnlyCompleted(registerAndSignIn(ctx, user, password, input));
}

async function registerAndSignIn(
  ctx: Context,
  user: NewUser,
  password: string,
  options: SignInOptions,
): Promise<SignedIn> {
  await throttle(ctx, [ipCounter(ctx)], []);
  await askBeforeRegister(ctx, user);
  user.passwordHash = await hashNewPassword(ctx, user, password);
  const roles = ctx.config.defaultRoles ?? [];
  const creation = createUser(user, roles, {
    actor: asUser(user.id),
    outgoing: await composeNotice(ctx, "welcome", user),
  });
  return signIn(
    ctx,
    {
      account: accountOf(user, roles),
      amr: ["pwd"],
      hasSecondFactor: false,
      requiredChange: creation,
      completes: "registered",
    },
    options,
  );
}

/** A new, an unconfirmed and a confirmed email all get the same statements, whose conditions pick what happens. */
async function awaitConfirmation(ctx: Context, user: NewUser, password: string, next?: string): Promise<undefined> {
  const { allowed, candidate } = await countMail(ctx, "confirm", user.email);
  await askBeforeRegister(ctx, user);
  const { changes, linkData } = await registrationOf(ctx, user, password, candidate);
  if (allowed) {
    const recipient = recipientOf(user.email, candidate, user);
    changes.push(await mailLink(ctx, "confirm", recipient, { next, data: linkData }));
    const reminder = await composeNotice(ctx, "already_registered", recipient, {
      link: `${siteUrl(ctx.settings)}/login`,
    });
    if (reminder.length > 0) changes.push(remindOfAccount(user.email, reminder));
  }
  await record(ctx, changes);
}

/** Without a password, the mailbox is the only credential. A new and a known email both get a link and a code that sign in. */
async function registerByMail(ctx: Context, user: NewUser, next?: string): Promise<undefined> {
  await throttle(ctx, [ipCounter(ctx)], []);
  const { allowed, candidate } = await countMail(ctx, "passwordless", user.email);
  await askBeforeRegister(ctx, user);
  const { changes, linkData: data } = passwordlessRegistrationOf(ctx, user, candidate);
  if (allowed)
    changes.push(await mailLink(ctx, "passwordless", recipientOf(user.email, candidate, user), { next, data }));
  await record(ctx, changes);
}
