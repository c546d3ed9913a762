import { Links, view } from "./parts.tsx";

export const errorView = view("error", ({ t, href }) => (
  <Links>
    <a href={href("/login")}>{t("link.back_to_login")}</a>
    <a href={href("/account")}>{t("account.title")}</a>
  </Links>
));
