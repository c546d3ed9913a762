import { raw } from "hono/html";
import type { KeyForm, KeyOwner } from "../../schema/org-pages.ts";
import type { ApiKey, List, NewApiKey } from "../../schema/responses.ts";
import { BackToAccount, Field, Form, Links, Row, Time } from "../pages/parts.tsx";
import { Checkboxes, More, type Page, view } from "./parts.tsx";

const DAY = 86_400;
const LIFETIMES_IN_DAYS = [7, 30, 90, 365];

function Dates({ page, apiKey: { expires_at, last_used_at } }: { page: Page; apiKey: ApiKey }) {
  const isExpired = expires_at !== null && Date.parse(expires_at) <= Date.now();
  return (
    <>
      <br />
      {page.t(last_used_at ? "keys.last_used" : "keys.unused")} {last_used_at && <Time page={page} at={last_used_at} />}
      {expires_at && ` · ${page.t(isExpired ? "org.expired" : "org.until")} `}
      {expires_at && !isExpired && <Time page={page} at={expires_at} />}
    </>
  );
}

const Whose = ({ page, org }: { page: Page; org?: KeyOwner }) => (
  <p class="muted">
    {org && (
      <strong>
        <bdi>{org.name}</bdi>
        <br />
      </strong>
    )}
    {page.t(org ? "keys.of_org" : "keys.intro")}
  </p>
);

export const keysView = view<List<ApiKey> & { org?: KeyOwner }>("keys", (page) => {
  const { t, href, query, data } = page;
  const { org_id, user_id } = query;
  return (
    <>
      <Whose page={page} org={data.org} />
      <ul class="rows">
        {data.items.map((apiKey) => (
          <Row
            title={<bdi>{apiKey.name}</bdi>}
            detail={
              <>
                <code>{`${apiKey.prefix}…`}</code> {apiKey.permissions.join(", ")}
                <Dates page={page} apiKey={apiKey} />
              </>
            }
          >
            <Form
              action={href(`/keys/${encodeURIComponent(apiKey.id)}/revoke`)}
              submit={t("keys.revoke")}
              tone="small danger"
            />
          </Row>
        ))}
      </ul>
      <More page={page} path="/keys" />
      {!user_id && (
        <div class="actions">
          <a class="button small" href={href("/keys/new", { org_id })}>
            {t("new_key.title")}
          </a>
        </div>
      )}
      {org_id ? (
        <Links>
          <a href={href(`/orgs/${encodeURIComponent(org_id)}`)}>{t("org.back")}</a>
        </Links>
      ) : (
        <BackToAccount page={page} />
      )}
    </>
  );
});

const BackToKeys = ({ page, org_id }: { page: Page; org_id?: string | null }) => (
  <Links>
    <a href={page.href("/keys", { org_id })}>{page.t("keys.title")}</a>
  </Links>
);

export const newKeyView = view<KeyForm>("new_key", (page) => {
  const { t, href, language, values, data } = page;
  const { org, permissions } = data;
  const org_id = org?.id;
  const days = new Intl.NumberFormat(language, { style: "unit", unit: "day", unitDisplay: "long" });
  const chosen = values.expires_in ?? String(90 * DAY);
  return (
    <>
      <Whose page={page} org={org} />
      <Form action={href("/keys", { org_id })} submit={t("orgs.create")}>
        {org_id && <input type="hidden" name="org_id" value={org_id} />}
        <Field page={page} name="name" label={t("label.name")} autocomplete="off" />
        <div class="field">
          <label for="expires_in">{t("label.expires_in")}</label>
          <select id="expires_in" name="expires_in">
            {LIFETIMES_IN_DAYS.map((count) => (
              <option value={count * DAY} selected={chosen === String(count * DAY)}>
                {days.format(count)}
              </option>
            ))}
            <option value="" selected={chosen === ""}>
              {t("new_key.never")}
            </option>
          </select>
        </div>
        {permissions.length > 0 && (
          <Checkboxes
            legend={t("label.permissions")}
            name="permissions"
            options={permissions.map((name) => [name, name])}
            checked={[]}
          />
        )}
      </Form>
      <BackToKeys page={page} org_id={org_id} />
    </>
  );
});

/** Reloading would otherwise send the form again, and make a second key. */
const RELOAD_SHOWS_THE_LIST = `history.replaceState(null, "", location.href)`;

export const createdKeyView = view<NewApiKey>("created_key", (page) => (
  <>
    <p>{page.t("created_key.once")}</p>
    <p class="notice">
      <code>{page.data.key}</code>
    </p>
    <BackToKeys page={page} org_id={page.data.org_id} />
    <script nonce={page.nonce}>{raw(RELOAD_SHOWS_THE_LIST)}</script>
  </>
));
