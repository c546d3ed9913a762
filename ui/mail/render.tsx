import type { MailProps, RenderedMail } from "../../schema/mail.ts";
import { accentsOf, textOn } from "../colours.ts";
import { browserName } from "../device.ts";

const UNITS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;

function spelledOut(ms: number, language: string): string {
  const [unit, size] = UNITS.find(([, size]) => ms % size === 0) ?? ["second", 1000];
  return new Intl.NumberFormat(language, { style: "unit", unit, unitDisplay: "long" }).format(ms / size);
}

/** Mail programs drop style sheets, so the styles are inline. */
export function renderMail({
  kind,
  to,
  brand,
  language,
  t,
  link,
  code,
  validForMs,
  newEmail,
  org,
  keysEnded,
  signIn,
}: MailProps): RenderedMail {
  const values = { name: brand.name, email: to, new_email: newEmail, org: org?.name };
  const subject = t(`mail.${kind}.subject`, values);
  const body = t(`mail.${kind}.body`, values) + (keysEnded ? ` ${t("mail.keys_ended")}` : "");
  // An intruder chooses the User-Agent, so only a known browser is named.
  const when =
    signIn && new Date(signIn.at).toLocaleString(language, { dateStyle: "medium", timeStyle: "long", timeZone: "UTC" });
  const facts = signIn && [when, browserName(signIn.userAgent), signIn.ip].filter(Boolean).join(" · ");
  const closing = validForMs
    ? t(org ? "mail.org_invitation.expires" : "mail.expires", { duration: spelledOut(validForMs, language) })
    : undefined;
  const accent = accentsOf(brand).light;
  const button = `display:inline-block;padding:12px 20px;border-radius:8px;background:${accent};color:${textOn(accent)};font-weight:600;text-decoration:none`;

  const html = (
    <html lang={language}>
      <body style="margin:0;padding:24px 12px;background:#f5f5f2;color:#1c1f1e;font:16px/1.5 system-ui,sans-serif">
        <div style="max-width:480px;margin:0 auto;padding:28px;border-radius:14px;background:#fff">
          <p style="margin-top:0;font-weight:600">
            {brand.logo?.startsWith("https:") ? <img src={brand.logo} alt={brand.name} height="28" /> : brand.name}
          </p>
          <h1 style="font-size:20px">{subject}</h1>
          <p>{body}</p>
          {facts && <p>{facts}</p>}
          {link && (
            <p>
              <a href={link} style={button}>
                {t(`mail.${kind}.action`)}
              </a>
            </p>
          )}
          {code && (
            <p>
              {t("mail.code")} <strong style="font:600 22px ui-monospace,monospace;letter-spacing:2px">{code}</strong>
            </p>
          )}
          {closing && <p style="color:#5b625f;font-size:14px">{closing}</p>}
        </div>
      </body>
    </html>
  );
  const text = [body, facts, link, code && `${t("mail.code")} ${code}`, closing].filter(Boolean).join("\n\n");
  return { subject, text, html: `<!doctype html>${html}` };
}
