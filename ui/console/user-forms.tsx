import type { UserForm } from "../../schema/console.ts";
import type { ProfileField } from "../../schema/pages.ts";
import type { User } from "../../schema/responses.ts";
import { AS_TYPED, EmailField, Field, Form, Links, NewPasswordField } from "../pages/parts.tsx";
import { ProfileFields } from "../pages/profile-fields.tsx";
import { Check, type Key, type Page, pathOf, view } from "./parts.tsx";

const Cancel = ({ page, user }: { page: Page; user: User }) => (
  <Links>
    <a href={page.href(pathOf("users", user.id))}>{page.t("admin.cancel")}</a>
  </Links>
);

export const newUserView = view<ProfileField[]>("new_user", (page) => {
  const { t, features } = page;
  return (
    <div class="narrow">
      <Form submit={t("admin.create")}>
        <EmailField page={page} autocomplete="off" />
        {page.data.map(({ name, label }) => (
          <Field page={page} name={`profile.${name}`} label={t(label as Key)} required={false} />
        ))}
        {features.identities.includes("username") && (
          <Field
            page={page}
            name="username"
            label={t("label.username_optional")}
            autocomplete="off"
            required={false}
            {...AS_TYPED}
          />
        )}
        <Field page={page} name="roles" label={t("admin.roles.title")} placeholder="editor, support" required={false} />
        <Field
          page={page}
          name="password"
          label={t("admin.optional_password")}
          type="password"
          autocomplete="new-password"
          required={false}
        />
        <Check page={page} name="confirmed" label="admin.is_confirmed" checked />
        {features.recoverable && <Check page={page} name="invite" label="admin.invite" checked />}
      </Form>
    </div>
  );
});

/** What the refused form held, where it differs from what is stored. */
function Unsaved({ page: { t, values, data }, restText }: { page: Page<UserForm>; restText: string }) {
  const { user, fields } = data;
  const stored = [
    ["email", "label.email", user.email],
    ["username", "label.username", user.username],
    ...fields.map(({ name, label }) => [`profile.${name}`, label, user.profile[name]]),
    ["rest", "label.rest", restText],
  ] as [name: string, label: Key, value: unknown][];
  const differing = stored.filter(
    ([name, , value]) => values[name] && values[name].replaceAll("\r", "") !== String(value ?? ""),
  );
  return (
    <>
      <p>{t("admin.reloaded")}</p>
      <dl class="facts">
        {differing.map(([name, label]) => (
          <>
            <dt>{t("admin.unsaved", { label: t(label) })}</dt>
            <dd>{values[name]}</dd>
          </>
        ))}
      </dl>
    </>
  );
}

export const editUserView = view<UserForm>("edit_user", (page) => {
  const { t, values, problem } = page;
  const { user, fields } = page.data;
  const rest = Object.entries(user.profile).filter(([key]) => !fields.some(({ name }) => name === key));
  // After a conflict the form starts again from what is stored.
  const shown = problem?.code === "conflict" ? { ...page, values: {}, problem: undefined } : page;
  const typed: Record<string, string | undefined> = shown === page ? values : {};
  const restText = JSON.stringify(Object.fromEntries(rest), null, 2);
  return (
    <div class="narrow">
      {shown !== page && <Unsaved page={page} restText={restText} />}
      <Form submit={t("account.save")}>
        <input type="hidden" name="seen" value={typed.seen ?? user.updated_at} />
        <EmailField page={shown} autocomplete="off" value={typed.email ?? user.email} />
        <Check page={shown} name="confirmed" label="admin.is_confirmed" checked={user.confirmed_at !== null} />
        <ProfileFields page={shown} user={user} fields={fields} />
        <div class="field">
          <label for="rest">{t("admin.other_fields")}</label>
          <textarea id="rest" name="rest" rows={5} {...AS_TYPED}>
            {typed.rest ?? restText}
          </textarea>
        </div>
      </Form>
      <Cancel page={page} user={user} />
    </div>
  );
});

export const passwordView = view<User>("password", (page) => (
  <div class="narrow">
    <p>
      <strong>{page.data.email}</strong>
    </p>
    <p>{page.t("admin.password.effect")}</p>
    <Form submit={page.t("reset.submit")}>
      <NewPasswordField page={{ ...page, features: { ...page.features, passwordConfirm: false } }} />
      <Check page={page} name="notify" label="admin.notify" checked={page.features.recoverable} />
    </Form>
    <Cancel page={page} user={page.data} />
  </div>
));
