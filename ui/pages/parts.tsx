import type { Child, JSX } from "hono/jsx";
import { type Markup, type PageProps, REMEMBER_OFFERED, type View } from "../../schema/pages.ts";
import type { PageTexts } from "../locales/en/pages.ts";

export type Page<Data = unknown> = PageProps<Data, keyof PageTexts>;

/** `name` picks the title, and is what a template in auth.config.ts overrides. */
export const view = <Data = undefined>(name: string, render: (page: Page<Data>) => Markup): View<Data> => ({
  name,
  render,
});

type Input = JSX.IntrinsicElements["input"];

type FieldProps = Input & { page: Pick<Page, "problem" | "values" | "t">; name: string; label: string; hint?: string };

export const AS_TYPED = { autocapitalize: "none", spellcheck: false } as const;

export function Field({ page, name, label, hint, ...input }: FieldProps) {
  const error = page.problem?.errors?.find(({ field }) => field === name)?.message;
  const note = error ?? hint;
  const control = (
    <input
      id={name}
      name={name}
      value={page.values[name]}
      required
      aria-invalid={error ? "true" : undefined}
      aria-describedby={note && `${name}-note`}
      {...(input.type === "password" && AS_TYPED)}
      {...input}
    />
  );
  return (
    <div class="field">
      <label for={name}>{label}</label>
      {input.type === "password" ? (
        <div class="revealable">
          {control}
          <button type="button" aria-controls={name} data-hide={page.t("password.hide")} hidden>
            {page.t("password.show")}
          </button>
        </div>
      ) : (
        control
      )}
      {note && (
        <small id={`${name}-note`} class={error && "invalid"}>
          {note}
        </small>
      )}
    </div>
  );
}

/** Avoids `type="email"`, with which browsers refuse international emails. */
export const EmailField = ({ page, ...input }: Partial<FieldProps> & { page: Page }) => (
  <Field
    page={page}
    name="email"
    label={page.t("label.email")}
    inputmode="email"
    autocomplete="username"
    {...AS_TYPED}
    {...input}
  />
);

export const PasswordField = ({ page, label }: { page: Page; label?: string }) => (
  <Field
    page={page}
    name="password"
    label={label ?? page.t("label.password")}
    type="password"
    autocomplete="current-password"
  />
);

export function NewPasswordField({
  page,
  name = "password",
  label,
  required = true,
}: {
  page: Page;
  name?: string;
  label?: string;
  required?: boolean;
}) {
  const { passwordMinLength: limit, passwordConfirm } = page.features;
  const common = { page, required, type: "password", autocomplete: "new-password" } as const;
  return (
    <>
      <Field
        {...common}
        name={name}
        label={label ?? page.t("label.new_password")}
        hint={page.t("hint.password", { limit })}
        minlength={limit}
      />
      {passwordConfirm && <Field {...common} name={`${name}_confirm`} label={page.t("label.password_confirm")} />}
    </>
  );
}

export const CodeField = ({ page, ...input }: Partial<FieldProps> & { page: Page }) => (
  <Field
    page={page}
    name="code"
    label={page.t("label.code")}
    autocomplete="one-time-code"
    value=""
    {...AS_TYPED}
    {...input}
  />
);

export const Remember = ({ page }: { page: Page }) => (
  <>
    <input type="hidden" name={REMEMBER_OFFERED} value="1" />
    <label class="check">
      <input
        type="checkbox"
        name="remember"
        checked={REMEMBER_OFFERED in page.values ? "remember" in page.values : page.features.rememberByDefault}
      />
      {page.t("label.remember")}
    </label>
  </>
);

/** With no action, it posts to the page's own URL, which keeps a link's token out of the markup. */
export const Form = ({
  action,
  submit,
  tone,
  children,
}: {
  action?: string;
  submit: string;
  tone?: string;
  children?: Child;
}) => (
  <form method="post" action={action}>
    {children}
    <button type="submit" class={tone}>
      {submit}
    </button>
  </form>
);

export const Row = ({ title, detail, children }: { title: Child; detail?: Child; children?: Child }) => (
  <li>
    <div>
      {title}
      {detail && <small>{detail}</small>}
    </div>
    {children}
  </li>
);

export const Links = ({ children }: { children: Child }) => <p class="links">{children}</p>;

export const BackToLogin = ({ page }: { page: Page }) => (
  <Links>
    <a href={page.href("/login")}>{page.t("link.back_to_login")}</a>
  </Links>
);

export const BackToAccount = ({ page }: { page: Page }) => (
  <Links>
    <a href={page.href("/account")}>{page.t("link.back_to_account")}</a>
    {page.name !== "logout" && <a href={page.href("/logout")}>{page.t("logout.title")}</a>}
  </Links>
);

/** Only a script can know the reader's time zone, so without one the time stands with its own. */
export function Time({ page, at }: { page: Pick<PageProps, "language">; at: string }) {
  const text = new Date(at).toLocaleString(page.language, { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });
  return <time datetime={at}>{`${text} UTC`}</time>;
}
