import { expect, test } from "vitest";
import { accountTexts } from "../../ui/locales/account.ts";
import { consoleTexts } from "../../ui/locales/console.ts";
import { errorTexts } from "../../ui/locales/errors.ts";
import { logTexts } from "../../ui/locales/log.ts";
import { mailTexts } from "../../ui/locales/mail.ts";
import { orgTexts } from "../../ui/locales/orgs.ts";
import { providerTexts } from "../../ui/locales/provider.ts";

const placeholders = (texts) => Object.entries(texts).map(([key, text]) => [key, new Set(text.match(/\{\w+\}/g))]);

test.each(["de", "es", "fr", "zh"])("%s has every text, with the same placeholders", (language) => {
  for (const catalogue of [consoleTexts, errorTexts, mailTexts, accountTexts, providerTexts, orgTexts, logTexts])
    expect(placeholders(catalogue[language])).toEqual(placeholders(catalogue.en));
});
