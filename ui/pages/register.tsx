import type { PageTexts } from "../locales/en/pages.ts";
import { AS_TYPED, EmailField, Field, Form, Links, NewPasswordField, type Page, view } from "./parts.tsx";
import { ProviderButtons } from "./providers.tsx";
import { Turnstile } from "./turnstile.tsx";

/** All that a new user is asked, beside their email. */
export function NewcomerFields({ page }: { page: Page }) {
  const { t, features, profileFields } = page;
  const needsUsername = !features.identities.includes("email");
  return (
    <>
      {features.identities.includes("username") && (
        <Field
          page={page}
          name="username"
          label={t(needsUsername ? "label.username" : "label.username_optional")}
          autocomplete={needsUsername ? "username" : "nickname"}
          required={needsUsername}
          {...AS_TYPED}
        />
      )}
      {profileFields.map(({ name, label, required = false }) => (
        <Field page={page} name={`profile.${name}`} label={t(label as keyof PageTexts)} required={required} />
      ))}
      <NewPasswordField
        page={page}
        label={t(features.passwordRequired ? "label.password" : "label.password_optional")}
        required={features.passwordRequired}
      />
    </>
  );
}

export const registerView = view("register", (page) => {
  const { t, href, features } = page;
  const needsUsername = !features.identities.includes("email");
  return (
    <>
      <Form action={href("/register")} submit={t("register.submit")}>
        <EmailField page={page} autocomplete={needsUsername ? "email" : "username"} />
        <NewcomerFields page={page} />
        <Turnstile page={page} />
      </Form>
      <div class="stack">
        <ProviderButtons page={page} />
      </div>
      <Links>
        <a href={href("/login")}>{t("register.have_account")}</a>
      </Links>
    </>
  );
});
