import type { Passkey } from "../../schema/responses.ts";
import { BackToAccount, Field, Form, Time, view } from "./parts.tsx";
import { PasskeyForm } from "./passkey-form.tsx";

export const passkeysView = view<Passkey[]>("passkeys", (page) => {
  const { t, href } = page;
  return (
    <>
      <p class="muted">{t("passkeys.intro")}</p>
      <ul class="rows">
        {page.data.map(({ id, name, created_at, last_used_at }) => (
          <li>
            <div>
              <form method="post" action={href(`/passkeys/${id}/rename`)} class="actions">
                <input name="name" value={name} aria-label={t("label.name")} required />
                <button type="submit" class="small">
                  {t("account.save")}
                </button>
              </form>
              <small>
                <Time page={page} at={last_used_at ?? created_at} />
              </small>
            </div>
            <Form action={href(`/passkeys/${id}/remove`)} submit={t("account.remove")} tone="small danger" />
          </li>
        ))}
      </ul>
      <noscript>
        <p>{t("passkeys.needs_script")}</p>
      </noscript>
      <PasskeyForm page={page} ceremony="create">
        <Field page={page} name="name" label={t("passkeys.new_name")} required={false} />
        <button type="submit">{t("passkeys.add")}</button>
      </PasskeyForm>
      <BackToAccount page={page} />
    </>
  );
});
