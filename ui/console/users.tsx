import { nameIn } from "../../schema/names.ts";
import type { List, User } from "../../schema/responses.ts";
import { Time } from "../pages/parts.tsx";
import { Choice, Filters, Go, More, type Page, pathOf, Table, view } from "./parts.tsx";

const SORTS = ["-created_at", "created_at", "-current_login_at", "current_login_at", "email", "-email"] as const;

export const stateOf = ({ t }: Page, { active }: User): string => t(active ? "admin.active" : "admin.inactive");

export const TimeOrNever = ({ page, at }: { page: Page; at: string | null }) =>
  at ? <Time page={page} at={at} /> : <span class="muted">{page.t("admin.never")}</span>;

function Who({ page, user }: { page: Page; user: User }) {
  const name = nameIn(user.profile);
  return (
    <>
      {name && <bdi class="name">{name}</bdi>}
      <a href={page.href(pathOf("users", user.id))}>{user.email}</a>{" "}
      {!user.active && <span class="tag off">{stateOf(page, user)}</span>}
      {user.username && <small>{`@${user.username}`}</small>}
    </>
  );
}

export const usersView = view<List<User>>("users", (page) => {
  const { t, data } = page;
  return (
    <>
      {page.may("auth:users:write") && <Go page={page} to="/admin/new-user" label="admin.new_user.title" />}
      <Filters
        page={page}
        fields={[
          ["q", "admin.find"],
          ["role", "admin.role"],
          ["scope", "admin.scope"],
        ]}
      >
        <Choice
          page={page}
          name="active"
          label="admin.state"
          options={[
            ["", t("admin.any")],
            ["true", t("admin.active")],
            ["false", t("admin.inactive")],
          ]}
        />
        <Choice
          page={page}
          name="sort"
          label="admin.sort"
          options={SORTS.map((sort) => [sort, t(`admin.sort.${sort}`)])}
        />
      </Filters>
      <Table
        page={page}
        head={["admin.user.title", "admin.roles.title", "admin.created", "admin.last_sign_in"]}
        empty="admin.no_match"
        rows={data.items.map((user) => [
          <Who page={page} user={user} />,
          user.roles.join(", "),
          <Time page={page} at={user.created_at} />,
          <TimeOrNever page={page} at={user.current_login_at} />,
        ])}
      />
      <More page={page} path="/admin/users" list={data} />
    </>
  );
});
