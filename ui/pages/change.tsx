import { BackToAccount, EmailField, Form, NewPasswordField, type Page, PasswordField, view } from "./parts.tsx";

export interface Changing {
  email: string;
  hasPassword: boolean;
}

const CurrentPassword = ({ page }: { page: Page<Changing> }) => (
  <>
    <input hidden autocomplete="username" value={page.data.email} />
    {page.data.hasPassword && <PasswordField page={page} label={page.t("label.current_password")} />}
  </>
);

export const changePasswordView = view<Changing>("change", (page) => (
  <>
    <p class="muted">{page.t("change.intro")}</p>
    <Form action={page.href("/change")} submit={page.t("change.title")}>
      <CurrentPassword page={page} />
      <NewPasswordField page={page} name="new_password" />
    </Form>
    <BackToAccount page={page} />
  </>
));

export const changeEmailView = view<Changing>("change_email", (page) => (
  <>
    <p class="muted">{page.t("change_email.intro")}</p>
    <Form action={page.href("/change/email")} submit={page.t("link.send")}>
      <EmailField page={page} label={page.t("label.new_email")} autocomplete="email" />
      <CurrentPassword page={page} />
    </Form>
    <BackToAccount page={page} />
  </>
));

export const changeAgainView = view("new_address", ({ t, href }) => (
  <a class="button" href={href("/change/email")}>
    {t("link.send_again")}
  </a>
));
