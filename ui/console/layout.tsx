import type { Child } from "hono/jsx";
import type { Markup, PageProps } from "../../schema/pages.ts";
import { consoleTexts } from "../locales/console.ts";
import { extended } from "../locales/extended.ts";
import { Document, Logo, Messages } from "../pages/layout.tsx";
import { Form } from "../pages/parts.tsx";
import { site } from "../pages/site.ts";
import { view } from "./parts.tsx";
import { CONSOLE_STYLES } from "./styles.ts";

const SECTIONS = {
  overview: "",
  users: "/users",
  orgs: "/orgs",
  roles: "/roles",
  clients: "/clients",
  apis: "/apis",
  activity: "/activity",
};

const layout = (page: PageProps, content: Markup): Markup => (
  <Document page={page} css={CONSOLE_STYLES} width="console">
    <header>
      <Logo brand={page.brand} />
      {page.brand.name}
      <nav>
        {Object.entries(SECTIONS)
          .filter(([name]) => name !== "orgs" || page.features.organizations)
          .map(([name, path]) => (
            <a href={page.href(`/admin${path}`)} aria-current={page.name === `admin.${name}` ? "page" : undefined}>
              {page.t(`admin.${name}.title`)}
            </a>
          ))}
        <a href={page.href("/account")}>{page.t("account.title")}</a>
        <a href={page.href("/logout")}>{page.t("logout.title")}</a>
      </nav>
    </header>
    <main>
      <h1>{page.title}</h1>
      <Messages page={page} />
      {content as Child}
    </main>
  </Document>
);

export const consoleSite = { ...site, texts: extended(site.texts, consoleTexts), layout };

export interface Question {
  kind: "deactivate" | "revoke" | "clear_factors" | "unlink" | "delete" | "remove_role" | "rotate" | "revoke_key";
  subject: string;
}

export const questionView = view<Question>("question", ({ t, href, data: { kind, subject } }) => (
  <div class="narrow">
    <p>
      <strong>{subject}</strong>
    </p>
    <p>{t(`admin.${kind}.effect`)}</p>
    <Form submit={t(`admin.${kind}`)} tone="danger" />
    <p class="links">
      <a href={href("/admin")}>{t("admin.cancel")}</a>
    </p>
  </div>
));
