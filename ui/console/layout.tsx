import type { Child } from "hono/jsx";
import { CONSOLE_SECTIONS } from "../../schema/console.ts";
import type { Markup, PageProps } from "../../schema/pages.ts";
import { accountTexts } from "../locales/account.ts";
import { consoleTexts } from "../locales/console.ts";
import { extended } from "../locales/extended.ts";
import { logTexts } from "../locales/log.ts";
import { Document, Logo, Messages } from "../pages/layout.tsx";
import { Form } from "../pages/parts.tsx";
import { site } from "../pages/site.ts";
import { view } from "./parts.tsx";
import { CONSOLE_STYLES } from "./styles.ts";

/** The pages that lie within a section. */
const WITHIN: Record<string, string[] | undefined> = {
  users: ["user", "new_user", "edit_user", "password"],
  orgs: ["org", "new_org"],
  roles: ["role_form"],
  clients: ["client"],
  apis: ["api"],
};

function placeOf({ name }: PageProps, section: string): "page" | "true" | undefined {
  if (name === `admin.${section}`) return "page";
  return WITHIN[section]?.some((page) => name === `admin.${page}`) ? "true" : undefined;
}

const layout = (page: PageProps, content: Markup): Markup => (
  <Document page={page} css={CONSOLE_STYLES} width="console">
    <header>
      <Logo brand={page.brand} />
      {page.brand.name}
      <p class="own">
        <a href={page.href("/account")}>{page.t("account.title")}</a>
        <a href={page.href("/logout")}>{page.t("logout.title")}</a>
      </p>
      <nav>
        {Object.entries(CONSOLE_SECTIONS)
          .filter(([name, { needs }]) => page.may(needs) && (name !== "orgs" || page.features.organizations))
          .map(([name, { path }]) => (
            <a href={page.href(`/admin${path}`)} aria-current={placeOf(page, name)}>
              {page.t(`admin.${name}.title`)}
            </a>
          ))}
      </nav>
    </header>
    <main>
      <h1>{page.title}</h1>
      <Messages page={page} />
      {content as Child}
    </main>
  </Document>
);

export const consoleSite = { ...site, texts: extended(extended(accountTexts, consoleTexts), logTexts), layout };

export interface Question {
  kind:
    | "deactivate"
    | "revoke"
    | "clear_factors"
    | "unlink"
    | "delete"
    | "remove_role"
    | "rotate"
    | "revoke_key"
    | "confirm"
    | "end_session"
    | "impersonate";
  subject: string;
  /** Where "Cancel" leads. */
  back: string;
}

export const questionView = view<Question>("question", ({ t, href, data: { kind, subject, back } }) => (
  <div class="narrow">
    <p>
      <strong>{subject}</strong>
    </p>
    <p>{t(`admin.${kind}.effect`)}</p>
    <Form submit={t(`admin.${kind}`)} tone="danger" />
    <p class="links">
      <a href={href(back)}>{t("admin.cancel")}</a>
    </p>
  </div>
));
