import type { Invited } from "../../schema/org-pages.ts";
import { EmailField, Form } from "../pages/parts.tsx";
import { ProviderButtons } from "../pages/providers.tsx";
import { NewcomerFields } from "../pages/register.tsx";
import { type Page, roleNames, view } from "./parts.tsx";

/** Whichever way the invitee signs in, they come back to the path that accepts. */
function comingBack(page: Page<Invited>): Page<Invited> {
  const next = page.href(`${page.data.path}/join`, { next: null });
  return { ...page, href: (path, query) => page.href(path, { ...query, next }) };
}

function WaysIn({ page }: { page: Page<Invited> }) {
  const { t, data } = page;
  const { email, signedIn, has_account, mayRegister } = data;
  const accepting = page.href(data.path);
  if (signedIn?.isInvited) return <Form action={accepting} submit={t("join.accept")} />;
  return (
    <>
      {signedIn && <p class="notice">{t("join.other_account", { email: signedIn.email })}</p>}
      {has_account && (
        <a class="button" href={comingBack(page).href("/login", { login_hint: email })}>
          {t("join.sign_in", { email })}
        </a>
      )}
      {!has_account && !mayRegister && <p class="alert">{t("join.closed")}</p>}
      {!has_account && mayRegister && (
        <>
          <Form action={accepting} submit={t("join.register")}>
            <EmailField page={page} value={email} readonly />
            <NewcomerFields page={page} />
          </Form>
          <div class="stack">
            <ProviderButtons page={comingBack(page)} />
          </div>
        </>
      )}
    </>
  );
}

export const joinView = view<Invited>("join", (page) => {
  const { t, href, data } = page;
  return (
    <>
      <p>
        <strong>
          <bdi>{data.org.name}</bdi>
        </strong>
        <small>{t("join.as", { roles: roleNames(page, data.roles) })}</small>
        {data.invited_by && <small>{t("join.invited_by", { email: data.invited_by })}</small>}
      </p>
      <WaysIn page={page} />
      <div class="actions">
        <Form action={href(`${data.path}/decline`)} submit={t("join.decline")} tone="small" />
      </div>
    </>
  );
});

export const spentView = view("spent_invitation", ({ t, href }) => (
  <>
    <p>{t("spent_invitation.body")}</p>
    <a class="button" href={href("/orgs")}>
      {t("orgs.title")}
    </a>
  </>
));

export const declinedView = view("declined", ({ t }) => <p>{t("declined.body")}</p>);
