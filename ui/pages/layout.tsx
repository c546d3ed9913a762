import { raw } from "hono/html";
import type { Child } from "hono/jsx";
import type { Markup, PageProps } from "../../schema/pages.ts";
import { ENHANCE } from "./enhance.ts";
import { styles } from "./styles.ts";

const DOOR = "M4 22V11a8 8 0 0 1 16 0v11zm8-12a2 2 0 0 0-1 3.7V17h2v-3.3a2 2 0 0 0-1-3.7";

export function Document({
  page,
  css = "",
  width,
  children,
}: {
  page: PageProps;
  css?: string;
  width?: string;
  children: Child;
}) {
  return (
    <html lang={page.language}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        <title>{`${page.title} · ${page.brand.name}`}</title>
        <link rel="icon" href={page.brand.logo ?? "data:,"} />
        <style nonce={page.nonce}>{raw(styles(page.brand) + css)}</style>
      </head>
      <body class={width}>
        {children}
        <script type="module" nonce={page.nonce}>
          {raw(ENHANCE)}
        </script>
      </body>
    </html>
  );
}

export function Logo({ brand }: Pick<PageProps, "brand">) {
  return brand.logo ? (
    <img src={brand.logo} alt="" />
  ) : (
    <svg viewBox="0 0 24 24" aria-hidden="true">
      <path d={DOOR} fill="currentColor" fill-rule="evenodd" />
    </svg>
  );
}

export function Messages({ page: { problem, notice, t, profileFields } }: { page: PageProps }) {
  const labelOf = (field: string): string =>
    t(profileFields.find(({ name }) => field === `profile.${name}`)?.label ?? `label.${field}`).replace(/^label\./, "");
  if (!problem) return notice ? <output class="notice">{t(notice)}</output> : null;
  return (
    <div class="alert" role="alert">
      {problem.title}
      {problem.errors?.map(({ field, message }) => (
        <small>{`${labelOf(field)}: ${message}`}</small>
      ))}
    </div>
  );
}

export const layout = (page: PageProps, content: Markup): Markup => (
  <Document
    page={page}
    width={/^(account|consents|orgs?|members|invitations|org_activity|keys)$/.test(page.name) ? "wide" : undefined}
  >
    <header>
      <Logo brand={page.brand} />
      {page.brand.name}
    </header>
    <main>
      {page.impersonating && (
        <p class="alert">
          {page.t("impersonating", { email: page.impersonating })}{" "}
          <a href={page.href("/logout")}>{page.t("logout.title")}</a>
        </p>
      )}
      <h1>{page.title}</h1>
      <Messages page={page} />
      {content as Child}
    </main>
  </Document>
);
