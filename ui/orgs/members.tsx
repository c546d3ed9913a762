import type { InOrg } from "../../schema/org-pages.ts";
import { ORG_MEMBER, ORG_OWNER } from "../../schema/orgs.ts";
import type { Invitation, List, Member } from "../../schema/responses.ts";
import { EmailField, Form, Row, Time } from "../pages/parts.tsx";
import { Checkboxes, Go, More, may, type Page, pathIn, roleName, roleNames, view, Within } from "./parts.tsx";

const mayChange = (page: Page<InOrg>, roles: string[]): boolean =>
  may(page, "org:members:write") &&
  (page.data.viewer.isOperator ||
    page.data.org.roles.includes(ORG_OWNER) ||
    roles.every((role) => page.data.viewer.gives.includes(role)));

const Roles = ({ page, checked }: { page: Page<InOrg>; checked: string[] }) => (
  <Checkboxes
    legend={page.t("label.roles")}
    name="roles"
    options={[...new Set([...page.data.viewer.gives, ...checked])].map((role) => [role, roleName(page, role)])}
    checked={checked}
  />
);

export const membersView = view<InOrg<List<Member>>>("members", (page) => (
  <Within page={page}>
    <ul class="rows">
      {page.data.items.map(({ user_id, email, name, active, roles }) => {
        const to = (action: string): string => pathIn(page, `/members/${encodeURIComponent(user_id)}/${action}`);
        return (
          <Row
            title={email}
            detail={
              <>
                {name && <bdi>{name}</bdi>}
                {name && " · "}
                {roleNames(page, roles)}
                {!active && ` · ${page.t("members.inactive")}`}
              </>
            }
          >
            {mayChange(page, roles) && (
              <div class="actions">
                <Go page={page} to={to("roles")} label="label.roles" />
                <Go
                  page={page}
                  to={to("remove")}
                  label={user_id === page.data.viewer.id ? "org.leave" : "account.remove"}
                  danger
                />
              </div>
            )}
          </Row>
        );
      })}
    </ul>
    <More page={page} path={pathIn(page, "/members")} />
    {may(page, "org:members:write") && (
      <div class="actions">
        <Go page={page} to={pathIn(page, "/invitations")} label="invitations.new" />
      </div>
    )}
  </Within>
));

export const memberRolesView = view<InOrg<{ member: Member }>>("member_roles", (page) => (
  <Within page={page}>
    <p>{page.data.member.email}</p>
    <Form submit={page.t("account.save")}>
      <Roles page={page} checked={page.data.member.roles} />
    </Form>
  </Within>
));

export const removeMemberView = view<InOrg<{ member: Member }>>("remove_member", (page) => {
  const { member, viewer } = page.data;
  const isLeaving = member.user_id === viewer.id;
  return (
    <Within page={page}>
      <p>{page.t(isLeaving ? "remove_member.self" : "remove_member.other", { email: member.email })}</p>
      <Form submit={page.t(isLeaving ? "org.leave" : "account.remove")} tone="danger" />
    </Within>
  );
});

export const invitationsView = view<InOrg<List<Invitation>>>("invitations", (page) => {
  const { t, href, data } = page;
  return (
    <Within page={page}>
      {data.items.length === 0 && <p class="muted">{t("invitations.none")}</p>}
      <ul class="rows">
        {data.items.map(({ id, email, roles, status, expires_at }) => (
          <Row
            title={email}
            detail={
              <>
                {`${roleNames(page, roles)} · ${t(status === "pending" ? "org.until" : "org.expired")} `}
                {status === "pending" && <Time page={page} at={expires_at} />}
              </>
            }
          >
            {mayChange(page, roles) && (
              <div class="actions">
                <Form
                  action={href(pathIn(page, `/invitations/${id}/resend`))}
                  submit={t("invitations.resend")}
                  tone="small"
                />
                <Form
                  action={href(pathIn(page, `/invitations/${id}/cancel`))}
                  submit={t("invitations.cancel")}
                  tone="small danger"
                />
              </div>
            )}
          </Row>
        ))}
      </ul>
      <More page={page} path={pathIn(page, "/invitations")} />
      <h2>{t("invitations.new")}</h2>
      <Form action={href(pathIn(page, "/invitations"))} submit={t("invitations.send")}>
        <EmailField page={page} autocomplete="off" />
        <Roles page={page} checked={[ORG_MEMBER]} />
      </Form>
    </Within>
  );
});
