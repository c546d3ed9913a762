import type { Factors, RecoveryCodes, TotpEnrolment } from "../../schema/responses.ts";
import { BackToAccount, BackToLogin, CodeField, Form, view } from "./parts.tsx";

export const factorsView = view<Factors>("mfa", (page) => {
  const { t, href, data } = page;
  return (
    <>
      <p>{data.totp ? t("mfa.on", { count: data.recovery_codes_left }) : t("mfa.off")}</p>
      {data.totp ? (
        <div class="stack">
          <Form action={href("/mfa/recovery-codes")} submit={t("mfa.renew")} tone="quiet" />
          <Form action={href("/mfa/totp/remove")} submit={t("mfa.turn_off")} tone="danger" />
        </div>
      ) : (
        <Form action={href("/mfa/totp")} submit={t("enrol.title")} />
      )}
      <BackToAccount page={page} />
    </>
  );
});

/** With `mfa_token`, it is a step of a sign-in. */
export const enrolView = view<TotpEnrolment & { mfa_token?: string }>("enrol", (page) => (
  <>
    <p class="muted">{page.t("enrol.intro")}</p>
    <p class="centred">
      <img src={page.data.qr_code} alt={page.t("enrol.qr")} width="200" height="200" />
      <br />
      <code>{page.data.secret.replace(/(.{4})(?!$)/g, "$1 ")}</code>
    </p>
    <Form
      action={page.href(page.data.mfa_token ? "/mfa/enrol/confirm" : "/mfa/totp/confirm")}
      submit={page.t("confirm.submit")}
    >
      {page.data.mfa_token && <input type="hidden" name="mfa_token" value={page.data.mfa_token} />}
      <CodeField page={page} inputmode="numeric" />
    </Form>
    {page.data.mfa_token ? <BackToLogin page={page} /> : <BackToAccount page={page} />}
  </>
));

export const recoveryCodesView = view<RecoveryCodes & { onward?: string }>("recovery", (page) => {
  const { t, data, brand } = page;
  const codes = data.recovery_codes.join("\n");
  const file = `${brand.name}: ${t("recovery.title")}\n\n${codes}\n`;
  return (
    <>
      <p>{t("recovery.intro")}</p>
      <ol>
        {data.recovery_codes.map((code) => (
          <li>
            <code>{code}</code>
          </li>
        ))}
      </ol>
      <div class="actions">
        <button
          type="button"
          class="small"
          aria-live="polite"
          data-copy={codes}
          data-done={t("recovery.copied")}
          hidden
        >
          {t("recovery.copy")}
        </button>
        <a
          class="button small"
          download="recovery-codes.txt"
          href={`data:text/plain;charset=utf-8,${encodeURIComponent(file)}`}
        >
          {t("recovery.download")}
        </a>
      </div>
      {data.onward ? (
        <div class="stack">
          <a class="button" href={data.onward}>
            {t("onward.link")}
          </a>
        </div>
      ) : (
        <BackToAccount page={page} />
      )}
    </>
  );
});
