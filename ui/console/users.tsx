import type { List, User } from "../../schema/responses.ts";
import { EmailField, Field, Form, Time } from "../pages/parts.tsx";
import { Filters, Go, More, type Page, pathOf, Table, view } from "./parts.tsx";

export const stateOf = ({ t }: Page, { active }: User): string => t(active ? "admin.active" : "admin.inactive");

export const usersView = view<List<User>>("users", (page) => {
  const { t, href, data } = page;
  return (
    <>
      <Go page={page} to="/admin/new-user" label="admin.new_user.title" />
      <Filters
        page={page}
        fields={[
          ["q", "label.identity"],
          ["role", "admin.role"],
          ["scope", "admin.scope"],
        ]}
      >
        <div class="field">
          <label for="active">{t("admin.state")}</label>
          <select id="active" name="active">
            {(
              [
                ["", "admin.any"],
                ["true", "admin.active"],
                ["false", "admin.inactive"],
              ] as const
            ).map(([value, label]) => (
              <option value={value} selected={page.query.active === value}>
                {t(label)}
              </option>
            ))}
          </select>
        </div>
      </Filters>
      <Table
        page={page}
        head={["label.email", "admin.roles.title", "admin.state", "admin.last_sign_in"]}
        empty="admin.no_match"
        rows={data.items.map((user) => [
          <>
            <a href={href(pathOf("users", user.id))}>{user.email}</a>
            <small>{user.username}</small>
          </>,
          user.roles.join(", "),
          stateOf(page, user),
          user.current_login_at ? <Time page={page} at={user.current_login_at} /> : t("admin.never"),
        ])}
      />
      <More page={page} path="/admin/users" list={data} />
    </>
  );
});

export const newUserView = view("new_user", (page) => (
  <div class="narrow">
    <Form submit={page.t("admin.create")}>
      <EmailField page={page} autocomplete="off" />
      <Field
        page={page}
        name="password"
        label={page.t("admin.optional_password")}
        type="password"
        autocomplete="new-password"
        required={false}
      />
      {page.features.recoverable && (
        <label class="check">
          <input type="checkbox" name="invite" checked={!page.problem || "invite" in page.values} />
          {page.t("admin.invite")}
        </label>
      )}
    </Form>
  </div>
));
