import { Links, type Page, view } from "./parts.tsx";

const WaysOn = ({ page: { t, href, problem } }: { page: Page }) => (
  <Links>
    {problem?.code === "confirmation_required" && <a href={href("/confirm")}>{t("resend.title")}</a>}
    {problem?.code !== "forbidden" && <a href={href("/login")}>{t("link.back_to_login")}</a>}
    <a href={href("/account")}>{t("account.title")}</a>
  </Links>
);

export const errorView = view("error", (page) => <WaysOn page={page} />);

export const notFoundView = view("not_found", (page) => (
  <>
    <p class="muted">{page.t("not_found.body")}</p>
    <WaysOn page={page} />
  </>
));
