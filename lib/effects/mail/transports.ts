import type { OutboxRow } from "../../../db/outbox.ts";
import type { RenderedMail } from "../../../schema/mail.ts";
import { type Context, hookContext } from "../../base/context.ts";
import { decrypt } from "../../base/crypto/encryption.ts";
import { missing } from "../../base/settings/settings.ts";
import { DeliveryError, post } from "../outbox/post.ts";
import { asRendered, mailAssociatedData, type StoredMail } from "./compose.ts";
import { overSmtp } from "./smtp.ts";

interface Mail extends RenderedMail {
  id: string;
  to: string;
  from: { name: string; address: string };
}

type Transport = (url: URL, mail: Mail, ctx: Context) => Promise<void>;

const smtp: Transport = (url, { id, to, ...mail }) => {
  // The same id on every attempt lets a mailbox drop a duplicate.
  const messageId = `<${id}@${mail.from.address.split("@")[1]}>`;
  const headers = { "Auto-Submitted": "auto-generated" };
  return overSmtp(url, (transport) =>
    transport.sendMail({ ...mail, to: { name: "", address: to }, messageId, headers }),
  );
};

const resend: Transport = (url, { id, from, to, subject, text, html }) => {
  const sender = from.name ? `${JSON.stringify(from.name)} <${from.address}>` : from.address;
  return post(
    { name: "Resend", url: url.searchParams.get("endpoint") ?? "https://api.resend.com/emails", final: [400, 422] },
    { Authorization: `Bearer ${url.host}`, "Idempotency-Key": id },
    JSON.stringify({ from: sender, to: [to], subject, text, html }),
  );
};

const cloudflare: Transport = async (_url, { from, to, subject, text, html }, { env }) => {
  const binding = (env.EMAIL ?? missing("The send_email binding EMAIL")) as { send(mail: object): Promise<unknown> };
  const sender = from.name ? { email: from.address, name: from.name } : from.address;
  await binding.send({ from: sender, to, subject, text, html }).catch(({ code = "an error" }: { code?: string }) => {
    throw new DeliveryError(`Cloudflare answered ${code}`, code === "E_RECIPIENT_SUPPRESSED");
  });
};

/** For development: prints the mail, so that its link can be opened from the terminal. */
const print: Transport = async (_url, { to, subject, text }) => console.log(`\nMail to ${to}: ${subject}\n\n${text}\n`);

const TRANSPORTS: Record<string, Transport> = {
  "smtp:": smtp,
  "smtps:": smtp,
  "resend:": resend,
  "cloudflare:": cloudflare,
  "console:": print,
};

const OWN_TRANSPORT_TIMEOUT_MS = 20_000;

/** Its error is not kept, since it may quote the mail or a key. */
function byOwnTransport(sending: () => Promise<unknown>): Promise<void> {
  return new Promise((resolve, reject) => {
    const fail = (how: string) => (): void => reject(new DeliveryError(`\`mail.transport\` ${how}`));
    const timer = setTimeout(fail("did not finish in time"), OWN_TRANSPORT_TIMEOUT_MS);
    Promise.resolve()
      .then(sending)
      .then(() => resolve(), fail("threw"))
      .finally(() => clearTimeout(timer));
  });
}

export function sendNow(ctx: Context, mail: Omit<Mail, "from">): Promise<void> {
  const own = ctx.config.mail?.transport;
  if (own) return byOwnTransport(() => own({ ...mail, from: ctx.settings.mailFrom }, hookContext(ctx)));
  const { mailUrl = missing("AUTH_MAIL_URL"), mailFrom: from = missing("AUTH_MAIL_FROM") } = ctx.settings;
  return (TRANSPORTS[mailUrl.protocol] as Transport)(mailUrl, { ...mail, from }, ctx);
}

export async function sendMail(ctx: Context, { id, recipient, payload }: OutboxRow): Promise<void> {
  const stored: StoredMail = JSON.parse(await decrypt(ctx.settings, mailAssociatedData(id, recipient), payload));
  await sendNow(ctx, { ...(await asRendered(ctx, stored)), id, to: recipient });
}
