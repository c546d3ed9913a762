import { BackToLogin, CodeField, Form, view } from "./parts.tsx";

export const secondStepView = view<{ mfa_token?: string }>("second_step", (page) => (
  <>
    <p class="muted">{page.t("second_step.intro")}</p>
    <Form action={page.href("/mfa/verify")} submit={page.t("login.title")}>
      <input type="hidden" name="mfa_token" value={page.data.mfa_token ?? page.values.mfa_token} />
      <CodeField page={page} />
    </Form>
    <BackToLogin page={page} />
  </>
));
