import type { Identity } from "../../schema/responses.ts";
import { BackToAccount, Form, type Page, view } from "./parts.tsx";

/** `messages` can name a provider, under the key `provider.NAME`. */
function providerName({ t }: Page, name: string): string {
  const key = `provider.${name}` as Parameters<Page["t"]>[0];
  return t(key) !== key ? t(key) : name === "github" ? "GitHub" : name.charAt(0).toUpperCase() + name.slice(1);
}

export const ProviderButtons = ({ page, link }: { page: Page; link?: "true" }) => (
  <>
    {page.features.providers.map((name) => (
      <a class="button quiet" href={page.href(`/oauth/${name}`, { link })}>
        {page.t(link ? "identities.connect" : "login.with_provider", { name: providerName(page, name) })}
      </a>
    ))}
  </>
);

export const identitiesView = view<Identity[]>("identities", (page) => (
  <>
    {page.data.length === 0 && <p class="muted">{page.t("identities.none")}</p>}
    <ul class="rows">
      {page.data.map(({ id, provider, email }) => (
        <li>
          <div>
            {providerName(page, provider)}
            <small>{email}</small>
          </div>
          <Form
            action={page.href(`/oauth/identities/${id}/remove`)}
            submit={page.t("account.remove")}
            tone="small danger"
          />
        </li>
      ))}
    </ul>
    <div class="stack">
      <ProviderButtons page={page} link="true" />
    </div>
    <BackToAccount page={page} />
  </>
));
