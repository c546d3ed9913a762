import type { InOrg, Switcher } from "../../schema/org-pages.ts";
import { AS_TYPED, BackToAccount, Field, Form, Row } from "../pages/parts.tsx";
import { Go, More, may, type Page, pathIn, roleNames, view, Within } from "./parts.tsx";

const DetailFields = ({ page, name, slug }: { page: Page; name?: string; slug?: string | null }) => (
  <>
    <Field
      page={page}
      name="name"
      label={page.t("label.name")}
      value={page.values.name ?? name}
      autocomplete="organization"
    />
    <Field
      page={page}
      name="slug"
      label={page.t("label.slug")}
      value={page.values.slug ?? slug ?? undefined}
      required={false}
      {...AS_TYPED}
    />
  </>
);

export const orgsView = view<Switcher>("orgs", (page) => {
  const { t, href, data } = page;
  return (
    <>
      {data.items.length === 0 && <p class="muted">{t("orgs.none")}</p>}
      <ul class="rows">
        {data.items.map(({ id, name, roles, switchTo }) => (
          <Row
            title={
              <a href={href(`/orgs/${encodeURIComponent(id)}`)}>
                <bdi>{name}</bdi>
              </a>
            }
            detail={roleNames(page, roles)}
          >
            {switchTo && (
              <a class="button small" href={switchTo}>
                {t("orgs.choose")}
              </a>
            )}
          </Row>
        ))}
      </ul>
      <More page={page} path="/orgs" />
      {data.mayCreate && (
        <>
          <h2>{t("orgs.new")}</h2>
          <Form action={href("/orgs")} submit={t("orgs.create")}>
            <DetailFields page={page} />
          </Form>
        </>
      )}
      <BackToAccount page={page} />
    </>
  );
});

export const orgView = view<InOrg>("org", (page) => {
  const { t, href, features, data } = page;
  const { org, viewer } = data;
  const sections = [
    [may(page, "org:members:read"), href(pathIn(page, "/members")), "members.title"],
    [may(page, "org:members:write"), href(pathIn(page, "/invitations")), "invitations.title"],
    [features.apiKeys && may(page, "org:keys:write"), href("/keys", { org_id: org.id }), "keys.title"],
    [may(page, "org:activity:read"), href(pathIn(page, "/activity")), "org_activity.title"],
  ] as const;
  return (
    <>
      <ul class="rows">
        <Row
          title={
            <strong>
              <bdi>{org.name}</bdi>
            </strong>
          }
          detail={roleNames(page, org.roles)}
        >
          <Go page={page} to="/orgs" label="org.switch" />
        </Row>
        {sections.map(([isShown, url, label]) => isShown && <Row title={<a href={url}>{t(label)}</a>} />)}
      </ul>
      {may(page, "org:update") && (
        <>
          <h2>{t("org.details")}</h2>
          <Form action={href(pathIn(page, "/details"))} submit={t("account.save")} tone="small">
            <DetailFields page={page} name={org.name} slug={org.slug} />
          </Form>
        </>
      )}
      <div class="actions">
        {org.roles.length > 0 && (
          <Go
            page={page}
            to={pathIn(page, `/members/${encodeURIComponent(viewer.id ?? "")}/remove`)}
            label="org.leave"
          />
        )}
        {may(page, "org:delete") && <Go page={page} to={pathIn(page, "/delete")} label="delete_org.title" danger />}
      </div>
      <BackToAccount page={page} />
    </>
  );
});

export const deleteOrgView = view<InOrg>("delete_org", (page) => (
  <Within page={page}>
    <p>{page.t("delete_org.warning")}</p>
    <Form submit={page.t("delete_org.title")} tone="danger" />
  </Within>
));
