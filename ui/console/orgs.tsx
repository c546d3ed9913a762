import type { OrgDetails } from "../../schema/console.ts";
import type { View } from "../../schema/pages.ts";
import type { ApiKey, List, Org } from "../../schema/responses.ts";
import { Field, Form, Time } from "../pages/parts.tsx";
import { Figures, Filters, Go, More, type Page, Profile, pathOf, Table, view } from "./parts.tsx";

export const orgsView = view<List<Org>>("orgs", (page) => (
  <>
    {page.may("auth:orgs:write") && <Go page={page} to="/admin/new-org" label="admin.create" />}
    <Filters page={page} fields={[["q", "label.name"]]} />
    <Table
      page={page}
      head={["label.name", "admin.slug", "admin.created"]}
      empty="admin.no_match"
      rows={page.data.items.map(({ id, name, slug, created_at }) => [
        <a href={page.href(pathOf("orgs", id))}>{name}</a>,
        slug,
        <Time page={page} at={created_at} />,
      ])}
    />
    <More page={page} path="/admin/orgs" list={page.data} />
  </>
));

export const newOrgView = view("new_org", (page) => (
  <div class="narrow">
    <Form submit={page.t("admin.create")}>
      <Field page={page} name="name" label={page.t("label.name")} />
      <Field page={page} name="slug" label={page.t("admin.slug")} required={false} />
      <Field page={page} name="owner" label={page.t("label.owner")} />
    </Form>
  </div>
));

/** `path` is that of the keys' owner. */
export const Keys = ({
  page,
  keys,
  path,
  mayRevoke,
}: {
  page: Page;
  keys: ApiKey[];
  path: string;
  mayRevoke: boolean;
}) => (
  <>
    <h2>{page.t("admin.keys")}</h2>
    <Table
      page={page}
      head={["label.name", "admin.permissions", "admin.last_used", "admin.actions"]}
      empty="admin.keys.empty"
      rows={keys.map(({ id, name, prefix, permissions, last_used_at }) => [
        <>
          {name}
          <small>{`${prefix}…`}</small>
        </>,
        permissions.join(", "),
        last_used_at ? <Time page={page} at={last_used_at} /> : page.t("admin.never"),
        mayRevoke && (
          <a href={page.href(`${path}/keys/${encodeURIComponent(id)}/revoke`)}>{page.t("admin.revoke_key")}</a>
        ),
      ])}
    />
  </>
);

// An operator changes an organisation on its own pages, which let them in as they would its owner.
const details = view<OrgDetails>("org", (page) => {
  const { t, href } = page;
  const { org, members, roleNames, keys } = page.data;
  const own = (path = ""): string => `/orgs/${encodeURIComponent(org.id)}${path}`;
  const mayChange = page.may("auth:orgs:write");
  return (
    <>
      <Figures
        page={page}
        items={[
          ["admin.slug", org.slug ?? "–"],
          ["admin.created", <Time page={page} at={org.created_at} />],
        ]}
      />
      <Profile page={page} id={org.id} profile={org.profile} />
      <div class="actions">
        {mayChange && <Go page={page} to={own()} label="admin.edit" />}
        <Go page={page} to={own("/invitations")} label="admin.invitations" />
        <Go page={page} to={own("/activity")} label="admin.activity.title" />
        {mayChange && <Go page={page} to={own("/delete")} label="admin.delete" danger />}
      </div>

      <h2>{t("admin.members")}</h2>
      <Table
        page={page}
        head={["label.email", "admin.roles.title", "admin.state", "admin.actions"]}
        empty="admin.no_match"
        rows={members.items.map(({ user_id, email, roles, active }) => [
          <a href={href(pathOf("users", user_id))}>{email}</a>,
          roles.join(", "),
          t(active ? "admin.active" : "admin.inactive"),
          mayChange && (
            <div class="actions">
              <Go page={page} to={own(`/members/${encodeURIComponent(user_id)}/roles`)} label="admin.edit" />
              <Go
                page={page}
                to={own(`/members/${encodeURIComponent(user_id)}/remove`)}
                label="account.remove"
                danger
              />
            </div>
          ),
        ])}
      />
      <More page={page} path={pathOf("orgs", org.id)} list={members} />
      {mayChange && (
        <form method="post" action={href(pathOf("orgs", org.id, "members"))} class="filters">
          <Field page={page} name="user" label={t("label.email")} autocomplete="off" />
          <div class="field">
            <label for="roles">{t("admin.role")}</label>
            <select id="roles" name="roles">
              {roleNames.map((name) => (
                <option>{name}</option>
              ))}
            </select>
          </div>
          <button type="submit" class="small">
            {t("admin.add_member")}
          </button>
        </form>
      )}

      {keys && <Keys page={page} keys={keys} path={pathOf("orgs", org.id)} mayRevoke={mayChange} />}
    </>
  );
});

export const orgView: View<OrgDetails> = { ...details, title: ({ org }) => org.name };
