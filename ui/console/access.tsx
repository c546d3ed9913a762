import type { Client, ClientWithSecret, List, Role } from "../../schema/responses.ts";
import { Field, Form } from "../pages/parts.tsx";
import { Figures, Go, More, type Page, pathOf, Table, view } from "./parts.tsx";

// Roles and clients: the two things that hold permissions.

const Permissions = ({ page, held }: { page: Page; held?: string[] }) => (
  <Field
    page={page}
    name="permissions"
    label={page.t("admin.permissions")}
    hint={page.t("admin.permissions.hint")}
    value={page.values.permissions ?? held?.join(" ")}
    required={false}
  />
);

export const rolesView = view<List<Role & { declared: boolean }>>("roles", (page) => (
  <>
    <Go page={page} to="/admin/new-role" label="admin.create" />
    <Table
      page={page}
      head={["label.name", "admin.permissions", "admin.users.title", "admin.actions"]}
      empty="admin.no_match"
      rows={page.data.items.map(({ name, description, permissions, user_count, declared }) => [
        <>
          {name}
          <small>{description}</small>
        </>,
        permissions.join(", "),
        <a href={page.href("/admin/users", { role: name })}>{user_count}</a>,
        declared ? (
          <span class="tag">{page.t("admin.declared")}</span>
        ) : (
          <div class="actions">
            <Go page={page} to={pathOf("roles", name)} label="admin.edit" />
            <Go page={page} to={pathOf("roles", name, "delete")} label="admin.delete" danger />
          </div>
        ),
      ])}
    />
    <More page={page} path="/admin/roles" list={page.data} />
  </>
));

export const roleView = view<Role | undefined>("role_form", (page) => (
  <div class="narrow">
    <Form submit={page.t("account.save")}>
      <Field page={page} name="name" label={page.t("label.name")} value={page.values.name ?? page.data?.name} />
      <Field
        page={page}
        name="description"
        label={page.t("admin.description")}
        value={page.values.description ?? page.data?.description ?? ""}
        required={false}
      />
      <Permissions page={page} held={page.data?.permissions} />
    </Form>
  </div>
));

export const clientsView = view<List<Client>>("clients", (page) => (
  <>
    <p>
      <Go page={page} to="/admin/new-client" label="admin.create" />
    </p>
    <Table
      page={page}
      head={["label.name", "admin.permissions", "admin.actions"]}
      empty="admin.clients.empty"
      rows={page.data.items.map(({ client_id, name, permissions }) => [
        <>
          {name}
          <small>{client_id}</small>
        </>,
        permissions.join(", "),
        <div class="actions">
          <Go page={page} to={pathOf("clients", client_id, "rotate")} label="admin.rotate" />
          <Go page={page} to={pathOf("clients", client_id, "delete")} label="admin.delete" danger />
        </div>,
      ])}
    />
    <More page={page} path="/admin/clients" list={page.data} />
  </>
));

export const newClientView = view("client", (page) => (
  <div class="narrow">
    <Form submit={page.t("admin.create")}>
      <Field page={page} name="name" label={page.t("label.name")} />
      <Permissions page={page} />
    </Form>
  </div>
));

export const secretView = view<ClientWithSecret>("client", (page) => (
  <>
    <p>{page.t("admin.secret.once")}</p>
    <Figures
      page={page}
      items={[
        ["admin.client.title", <code>{page.data.client_id}</code>],
        ["admin.secret", <code>{page.data.client_secret}</code>],
      ]}
    />
  </>
));
