import { createTransport } from "nodemailer";
import type { OutboxRow } from "../../db/outbox.ts";
import type { RenderedMail } from "../../schema/mail.ts";
import type { Context } from "../context.ts";
import { decrypt } from "../crypto/encryption.ts";
import { DeliveryError, post, SEND_TIMEOUT_MS } from "../outbox/post.ts";
import { missing } from "../settings/settings.ts";
import { mailPlace } from "./compose.ts";

interface Mail extends RenderedMail {
  id: string;
  to: string;
  from: { name: string; address: string };
}

type Transport = (url: URL, mail: Mail, ctx: Context) => Promise<void>;

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

const smtp: Transport = async (url, { id, to, ...mail }) => {
  const secure = url.protocol === "smtps:";
  const inTheClear = LOOPBACK.test(url.hostname) || url.searchParams.get("tls") === "off";
  const transport = createTransport({
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port) || (secure ? 465 : 587),
    secure,
    // STARTTLS that is merely offered can be stripped on the way.
    requireTLS: !inTheClear,
    ignoreTLS: inTheClear,
    auth: url.username ? { user: decodeURIComponent(url.username), pass: decodeURIComponent(url.password) } : undefined,
    connectionTimeout: SEND_TIMEOUT_MS,
    greetingTimeout: SEND_TIMEOUT_MS,
    socketTimeout: SEND_TIMEOUT_MS,
  });
  // The same id on every attempt lets a mailbox drop a duplicate.
  const messageId = `<${id}@${mail.from.address.split("@")[1]}>`;
  await transport
    .sendMail({ ...mail, to: { name: "", address: to }, messageId, headers: { "Auto-Submitted": "auto-generated" } })
    .catch(({ code, command, responseCode = 0 }: { code?: string; command?: string; responseCode?: number }) => {
      // A refused login or sender is for the operator to mend, so the mail waits for that.
      const refused = responseCode >= 500 && (command === "RCPT TO" || command === "DATA");
      throw new DeliveryError(
        ["SMTP", code, responseCode, command && `at ${command}`].filter(Boolean).join(" "),
        refused,
      );
    });
};

const resend: Transport = async (url, { id, from, to, subject, text, html }) => {
  const sender = from.name ? `${JSON.stringify(from.name)} <${from.address}>` : from.address;
  const status = await post(
    url.searchParams.get("endpoint") ?? "https://api.resend.com/emails",
    { Authorization: `Bearer ${url.host}`, "Idempotency-Key": id },
    JSON.stringify({ from: sender, to: [to], subject, text, html }),
  );
  if (status >= 300) throw new DeliveryError(`Resend answered ${status}`, status === 400 || status === 422);
};

const cloudflare: Transport = async (_url, { from, to, subject, text, html }, { env }) => {
  const binding = (env.EMAIL ?? missing("The send_email binding EMAIL")) as { send(mail: object): Promise<unknown> };
  const sender = from.name ? { email: from.address, name: from.name } : from.address;
  await binding.send({ from: sender, to, subject, text, html }).catch(({ code = "an error" }: { code?: string }) => {
    throw new DeliveryError(`Cloudflare answered ${code}`, code === "E_RECIPIENT_SUPPRESSED");
  });
};

/** For development, where the link in the terminal is the point. */
const print: Transport = async (_url, { to, subject, text }) => console.log(`\nMail to ${to}: ${subject}\n\n${text}\n`);

const TRANSPORTS: Record<string, Transport> = {
  "smtp:": smtp,
  "smtps:": smtp,
  "resend:": resend,
  "cloudflare:": cloudflare,
  "console:": print,
};

export async function sendMail(ctx: Context, { id, recipient, payload }: OutboxRow): Promise<void> {
  const { mailUrl = missing("AUTH_MAIL_URL"), mailFrom = missing("AUTH_MAIL_FROM") } = ctx.settings;
  const rendered: RenderedMail = JSON.parse(await decrypt(ctx.settings, mailPlace(id, recipient), payload));
  await (TRANSPORTS[mailUrl.protocol] as Transport)(mailUrl, { ...rendered, id, to: recipient, from: mailFrom }, ctx);
}
