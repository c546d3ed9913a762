import { idOfEmail } from "../../../db/accounts.ts";
import type { Outgoing } from "../../../db/commit.ts";
import type { Counter } from "../../../db/throttles.ts";
import type { MailKind, MailProps, Notice, RenderedMail } from "../../../schema/mail.ts";
import { mailboxOf } from "../../../schema/mailbox.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { encrypt } from "../../base/crypto/encryption.ts";
import { newId } from "../../base/crypto/random.ts";
import { brandOf } from "../../base/settings/brand.ts";
import { missing } from "../../base/settings/settings.ts";
import { translator } from "../../base/translate.ts";
import { counter } from "../throttle/throttle.ts";

type UserDetails = Partial<MailProps["user"]>;

/** An account will do. Where the recipient's account is found by the query, `user` holds what is known of it. */
export interface Recipient extends UserDetails {
  email: string;
  locale?: string | null;
  user?: UserDetails;
}

const canSendMail = ({ settings, config }: Context): boolean => Boolean(config.mail?.transport ?? settings.mailUrl);

type Details = Pick<MailProps, "link" | "code" | "validForMs" | "newEmail" | "org" | "keysEnded" | "signIn">;

/** The associated data that binds an encrypted mail to its row and its recipient. */
export const mailAssociatedData = (id: string, recipient: string): string => `mail:${id}:${recipient}`;

const ASKED_FOR: MailKind[] = ["confirm", "reset", "passwordless", "change"];

/** These warn of what an intruder may have done, whose browser must not pick a language that the owner cannot read. */
const WARNINGS: MailKind[] = ["codes_guessed", "new_device", "key_created", "owner_named"];

export const mailCounter = async ({ settings }: Context, kind: MailKind, email: string): Promise<Counter | undefined> =>
  counter(`mail:${kind}:${await digest(mailboxOf(email))}`, settings.throttleMail);

async function render(ctx: Context, kind: MailKind, recipient: Recipient, details: Details): Promise<RenderedMail> {
  const { mailer, config } = ctx;
  if (!mailer || !canSendMail(ctx)) return missing("AUTH_MAIL_URL");
  const { email: to, locale } = recipient;
  const asked = WARNINGS.includes(kind) ? [ctx.settings.defaultLanguage] : ctx.languages;
  const languages = locale ? [locale, ...asked] : asked;
  // Never undefined, or a template that reads it would fail only for unknown emails, and so reveal them.
  const { id: userId = "", email = to, username = null, profile = {}, roles = [] } = recipient.user ?? recipient;
  const props = {
    kind,
    to,
    user: { id: userId, email, username, profile, roles },
    brand: brandOf(config),
    ...translator(languages, mailer.texts, config.messages),
    ...details,
  };
  const original = mailer.render(props);
  const { subject, text, html } = { ...original, ...(await config.mail?.templates?.[kind]?.(props, original)) };
  return { subject: subject.replace(/\s+/g, " "), text, html: String(html) };
}

/** A mail that is stored as what to render it from. */
interface Draft {
  kind: MailKind;
  recipient: Recipient;
  details: Details;
  languages: string[];
}

export type StoredMail = RenderedMail | Draft;

async function queued(ctx: Context, kind: MailKind, recipient: Recipient, mail: StoredMail): Promise<Outgoing> {
  const [id, to] = [newId(), recipient.email];
  const payload = await encrypt(ctx.settings, mailAssociatedData(id, to), JSON.stringify(mail));
  // Each kind of mail has its own counter, so that none can crowd out another. A requested link is not counted here,
  // because `countMail` counted its request.
  const allowance = ASKED_FOR.includes(kind) ? undefined : await mailCounter(ctx, kind, to);
  return { id, kind: "mail", topic: kind, recipient: to, userId: recipient.id ?? idOfEmail(to), payload, allowance };
}

/** Renders and encrypts a mail, for a change to carry as `outgoing`. */
export const composeMail = async (
  ctx: Context,
  kind: MailKind,
  recipient: Recipient,
  details: Details = {},
): Promise<Outgoing> => queued(ctx, kind, recipient, await render(ctx, kind, recipient, details));

/** For a function that may have no mailer. Whichever function sends the mail renders it. */
export function draftMail(ctx: Context, kind: MailKind, recipient: Recipient, details: Details): Promise<Outgoing> {
  const { id, email, username, profile, roles, locale } = recipient;
  const draft = { kind, recipient: { id, email, username, profile, roles, locale }, details, languages: ctx.languages };
  return queued(ctx, kind, recipient, draft);
}

export const asRendered = async (ctx: Context, mail: StoredMail): Promise<RenderedMail> =>
  "subject" in mail ? mail : render({ ...ctx, languages: mail.languages }, mail.kind, mail.recipient, mail.details);

/** Empty if the notice is switched off, or mail is not configured. */
export async function composeNotice(
  ctx: Context,
  kind: Notice,
  recipient: Recipient,
  details?: Details,
): Promise<Outgoing[]> {
  // The welcome mail is opt-in, because it can go to an unconfirmed email.
  const wanted = ctx.config.mail?.notices?.[kind] ?? kind !== "welcome";
  return wanted && canSendMail(ctx) ? [await composeMail(ctx, kind, recipient, details)] : [];
}
