import {
  AS_TYPED,
  BackToAccount,
  EmailField,
  Field,
  Form,
  Links,
  type Page,
  PasswordField,
  Remember,
  view,
} from "./parts.tsx";
import { PasskeyForm } from "./passkey-form.tsx";
import { ProviderButtons } from "./providers.tsx";

function IdentityField({ page }: { page: Page }) {
  const { identities, passkeys } = page.features;
  const autocomplete = passkeys ? "username webauthn" : "username";
  const name = !identities.includes("username") ? "email" : identities.includes("email") ? "identity" : "username";
  const input = { page, autocomplete, value: page.values[name] ?? page.query.login_hint };
  if (name === "email") return <EmailField {...input} />;
  return <Field {...input} name={name} label={page.t(`label.${name}`)} {...AS_TYPED} />;
}

export const loginView = view("login", (page) => {
  const { t, href, features, problem } = page;
  return (
    <>
      {problem?.code === "confirmation_required" && (
        <p>
          <a href={href("/confirm")}>{t("resend.title")}</a>
        </p>
      )}
      <Form action={href("/login")} submit={t("login.title")}>
        <IdentityField page={page} />
        <PasswordField page={page} />
        <Remember page={page} />
      </Form>
      <div class="stack">
        {features.passkeys && (
          <PasskeyForm page={page} ceremony="get">
            <button type="submit" class="quiet">
              {t("login.with_passkey")}
            </button>
          </PasskeyForm>
        )}
        <ProviderButtons page={page} />
        {features.passwordless && (
          <a class="button quiet" href={href("/passwordless")}>
            {t("passwordless.title")}
          </a>
        )}
      </div>
      <Links>
        {features.recoverable && <a href={href("/reset")}>{t("forgot.title")}</a>}
        {features.registerable && <a href={href("/register")}>{t("register.title")}</a>}
      </Links>
    </>
  );
});

export const logoutView = view("logout", (page) => (
  <>
    <Form action={page.href("/logout")} submit={page.t("logout.title")} />
    <BackToAccount page={page} />
  </>
));
