import type { Entry, Session, User } from "../../schema/responses.ts";
import { deviceName } from "../device.ts";
import type { PageTexts } from "../locales/en/pages.ts";
import { BackToAccount, Form, type Page, Row, Time, view } from "./parts.tsx";

interface Account {
  user: User;
  devices: Session[];
  activity: Entry[];
}

const When = ({ page, at, ip }: { page: Page; at: string; ip: string | null }) => (
  <>
    <Time page={page} at={at} />
    {ip && ` · ${ip}`}
  </>
);

const Go = ({ page, to, label }: { page: Page; to: string; label: keyof PageTexts }) => (
  <a class="button small" href={page.href(to)}>
    {page.t(label)}
  </a>
);

function Language({ page }: { page: Page<Account> }) {
  return (
    <form method="post" action={page.href("/account/language")} class="actions">
      <select name="locale" aria-label={page.t("account.language")}>
        <option value="">{page.t("account.language_auto")}</option>
        {page.languages.map((tag) => (
          <option value={tag} selected={tag === page.data.user.locale}>
            {new Intl.DisplayNames(tag, { type: "language" }).of(tag)}
          </option>
        ))}
      </select>
      <button type="submit" class="small">
        {page.t("account.save")}
      </button>
    </form>
  );
}

/** Actions without a text, such as a service's, are shown by name. */
const describe = ({ t }: Page, { action }: Entry): string =>
  t(`action.${action}` as keyof PageTexts).replace(/^action\./, "");

export const accountView = view<Account>("account", (page) => {
  const { t, href, features, data } = page;
  const { user } = data;
  const ways = [
    [features.totp, "/mfa", "mfa"],
    [features.passkeys, "/passkeys", "passkeys"],
    [features.providers.length > 0, "/oauth/identities", "identities"],
  ] as const;
  return (
    <>
      <ul class="rows">
        <Row title={user.email} detail={user.username}>
          {features.changeable && <Go page={page} to="/change/email" label="change_email.title" />}
        </Row>
        {features.confirmable && !user.confirmed_at && (
          <Row title={t("account.unconfirmed")}>
            <Go page={page} to="/confirm" label="link.send_again" />
          </Row>
        )}
        {features.changeable && (
          <Row title={t("label.password")}>
            <Go page={page} to="/change" label="change.title" />
          </Row>
        )}
        {ways.map(
          ([on, to, name]) =>
            on && (
              <Row title={t(`${name}.title`)}>
                <Go page={page} to={to} label={`${name}.manage`} />
              </Row>
            ),
        )}
        {features.organizations && (
          <Row title={t("orgs.title" as keyof PageTexts)}>
            <Go page={page} to="/orgs" label={"orgs.manage" as keyof PageTexts} />
          </Row>
        )}
        {features.apiKeys && (
          <Row title={t("keys.title" as keyof PageTexts)}>
            <Go page={page} to="/keys" label={"keys.manage" as keyof PageTexts} />
          </Row>
        )}
        {features.openId && (
          <Row title={t("consents.title")}>
            <Go page={page} to="/consents" label={"consents.manage" as keyof PageTexts} />
          </Row>
        )}
        <Row title={t("account.language")}>
          <Language page={page} />
        </Row>
      </ul>

      <h2>{t("account.devices")}</h2>
      <ul class="rows">
        {data.devices.map(({ id, current, user_agent, last_used_at, ip }) => (
          <Row
            title={deviceName(user_agent) ?? t("account.unknown_device")}
            detail={<When page={page} at={last_used_at} ip={ip} />}
          >
            {current ? (
              <span class="tag">{t("account.this_device")}</span>
            ) : (
              <Form action={href(`/account/devices/${id}`)} submit={t("account.end_session")} tone="small" />
            )}
          </Row>
        ))}
      </ul>

      <div class="actions">
        <Form action={href("/logout")} submit={t("logout.title")} tone="small" />
        <Form action={href("/logout")} submit={t("account.sign_out_everywhere")} tone="small">
          <input type="hidden" name="all" value="true" />
        </Form>
        <a class="button small danger" href={href("/account/delete")}>
          {t("delete.title")}
        </a>
      </div>

      <h2>{t("account.activity")}</h2>
      <ul class="rows">
        {data.activity.map((entry) => (
          <Row title={describe(page, entry)} detail={<When page={page} at={entry.at} ip={entry.ip} />} />
        ))}
      </ul>
    </>
  );
});

export const deleteAccountView = view<{ email: string }>("delete", (page) => (
  <>
    <p>{page.t("delete.warning", page.data)}</p>
    <Form submit={page.t("delete.title")} tone="danger" />
    <BackToAccount page={page} />
  </>
));
