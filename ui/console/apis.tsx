import type { Api, List } from "../../schema/responses.ts";
import { Field, Form } from "../pages/parts.tsx";
import { Check, EditOrDelete, Go, More, Table, view } from "./parts.tsx";

export const apisView = view<List<Api>>("apis", (page) => (
  <>
    <p>{page.may("auth:clients:write") && <Go page={page} to="/admin/new-api" label="admin.create" />}</p>
    <Table
      page={page}
      head={["label.name", "label.scopes", "admin.actions"]}
      empty="admin.apis.empty"
      rows={page.data.items.map(({ id, name, audience, scopes, declared }) => [
        <>
          {name}
          <small>{audience}</small>
        </>,
        Object.keys(scopes).join(", "),
        <EditOrDelete page={page} section="apis" id={id} declared={declared} />,
      ])}
    />
    <More page={page} path="/admin/apis" list={page.data} />
  </>
));

export const apiView = view<Api | undefined>("api", (page) => {
  const { t, values, data: api } = page;
  const lines = Object.entries(api?.scopes ?? {}).map((pair) => pair.join(" "));
  return (
    <div class="narrow">
      <Form submit={t(api ? "account.save" : "admin.create")}>
        <Field page={page} name="name" label={t("label.name")} value={values.name ?? api?.name} />
        <Field
          page={page}
          name="audience"
          label={t("label.audience")}
          hint={t("admin.audience.hint")}
          value={api?.audience ?? values.audience}
          readonly={Boolean(api)}
        />
        <div class="field">
          <label for="scopes">{t("label.scopes")}</label>
          <textarea id="scopes" name="scopes" rows={5} aria-describedby="scopes-note">
            {values.scopes ?? lines.join("\n")}
          </textarea>
          <small id="scopes-note">{t("admin.scopes.hint")}</small>
        </div>
        <Check page={page} name="open_clients" label="admin.open_clients" checked={api?.open_clients ?? true} />
      </Form>
    </div>
  );
});
