import type { ProfileField } from "../../schema/pages.ts";
import type { User } from "../../schema/responses.ts";
import type { PageTexts } from "../locales/en/pages.ts";
import { AS_TYPED, Field, type Page } from "./parts.tsx";

/** A user's profile, username and language, filled in with what is stored or, after an error, with what was typed. */
export function ProfileFields({ page, user, fields }: { page: Page; user: User; fields: ProfileField[] }) {
  const { t, values, features } = page;
  const locale = values.locale ?? user.locale;
  // A language that an app set, and that has no texts, must survive a save.
  const languages = [...new Set([...page.languages, ...(user.locale ? [user.locale] : [])])];
  return (
    <>
      {fields.map(({ name, label, required = false }) => (
        <Field
          page={page}
          name={`profile.${name}`}
          label={t(label as keyof PageTexts)}
          value={values[`profile.${name}`] ?? String(user.profile[name] ?? "")}
          required={required}
        />
      ))}
      {(features.identities.includes("username") || user.username) && (
        <Field
          page={page}
          name="username"
          label={t("label.username")}
          value={values.username ?? user.username ?? ""}
          required={!features.identities.includes("email")}
          readonly={Boolean(page.impersonating)}
          autocomplete="off"
          {...AS_TYPED}
        />
      )}
      <div class="field">
        <label for="locale">{t("account.language")}</label>
        <select id="locale" name="locale">
          <option value="">{t("account.language_auto")}</option>
          {languages.map((tag) => (
            <option value={tag} selected={tag === locale}>
              {page.languages.includes(tag) ? new Intl.DisplayNames(tag, { type: "language" }).of(tag) : tag}
            </option>
          ))}
        </select>
      </div>
    </>
  );
}
