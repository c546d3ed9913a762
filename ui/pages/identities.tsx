import type { Identity } from "../../schema/responses.ts";
import { BackToAccount, Form, view } from "./parts.tsx";
import { ProviderButtons, providerName } from "./providers.tsx";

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
