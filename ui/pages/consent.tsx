import { type ConsentQuestion, type DescribedAccess, OPENID_SCOPES } from "../../schema/oauth.ts";
import type { Consent, List } from "../../schema/responses.ts";
import { BackToAccount, Form, Links, Time } from "./parts.tsx";
import { type Page, view } from "./provider-view.ts";

/** `messages` can translate an API's scope, under the key `scope.NAME`. */
function wordsFor({ t }: Page, scope: string, fallback = scope): string {
  const key = `scope.${scope}` as Parameters<Page["t"]>[0];
  return t(key) === key ? fallback : t(key);
}

const Abilities = ({ page, access: { scopes, apis } }: { page: Page; access: DescribedAccess }) => (
  <ul>
    {/* Every token names its user, with `openid` or without. */}
    {OPENID_SCOPES.filter((scope) => scope === "openid" || scopes.includes(scope)).map((scope) => (
      <li>{wordsFor(page, scope)}</li>
    ))}
    {apis.map(({ name, scopes }) => (
      <li>
        {page.t("consent.use_api", { name })}
        {Object.keys(scopes).length > 0 && (
          <ul>
            {Object.entries(scopes).map(([scope, words]) => (
              <li>{wordsFor(page, scope, words)}</li>
            ))}
          </ul>
        )}
      </li>
    ))}
  </ul>
);

export const consentView = view<ConsentQuestion>("consent", (page) => {
  const { t, href, data } = page;
  const { app, email, access, orgs, returnsTo, userCode, form } = data;
  return (
    <>
      <p>
        <strong>
          <bdi>{app.name}</bdi>
        </strong>
        {app.host && <small>{t("consent.published_by", { host: app.host })}</small>}
      </p>
      {!app.vetted && <p class="alert">{t("consent.unvetted")}</p>}
      <p>{t("consent.asks", { email })}</p>
      <Abilities page={page} access={access} />
      {returnsTo && <p class="muted">{t("consent.returns_to", { host: returnsTo })}</p>}
      {userCode && <p class="notice">{t("consent.device_warning", { code: userCode })}</p>}
      <form method="post" action={form.action} class="stack">
        <input type="hidden" name="form_token" value={form.token} />
        {userCode && <input type="hidden" name="user_code" value={userCode} />}
        {orgs && orgs.length > 0 && (
          <div class="field">
            <label for="org">{t("label.org")}</label>
            <select id="org" name="org">
              {orgs.map(({ id, name }) => (
                <option value={id}>{name}</option>
              ))}
            </select>
          </div>
        )}
        <button type="submit" name="decision" value="allow">
          {t("consent.allow")}
        </button>
        <button type="submit" name="decision" value="deny" class="quiet">
          {t("consent.deny")}
        </button>
      </form>
      {returnsTo && (
        <Links>
          <a href={href("/login")}>{t("consent.other_account")}</a>
        </Links>
      )}
    </>
  );
});

export const consentsView = view<List<Consent>>("consents", (page) => {
  const { t, href, data } = page;
  return (
    <>
      {data.items.length === 0 && <p class="muted">{t("consents.none")}</p>}
      {data.items.map(({ client_id, name, scopes, apis, created_at }) => (
        <section>
          <h2>
            <bdi>{name}</bdi>
          </h2>
          <small>
            <Time page={page} at={created_at} />
          </small>
          <Abilities page={page} access={{ scopes, apis }} />
          <Form
            action={href(`/consents/${encodeURIComponent(client_id)}/withdraw`)}
            submit={t("consents.withdraw")}
            tone="small danger"
          />
        </section>
      ))}
      {data.next_cursor && (
        <Links>
          <a href={href("/consents", { cursor: data.next_cursor })}>{t("consents.more")}</a>
        </Links>
      )}
      <BackToAccount page={page} />
    </>
  );
});
