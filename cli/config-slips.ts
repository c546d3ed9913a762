import { unknownKeys } from "../lib/base/settings/known-keys.ts";
import type { Config } from "../lib/config.ts";
import { consoleTexts } from "../ui/locales/console.ts";
import { errorTexts } from "../ui/locales/errors.ts";
import { logTexts } from "../ui/locales/log.ts";
import { mailTexts } from "../ui/locales/mail.ts";
import { orgTexts } from "../ui/locales/orgs.ts";
import { providerTexts } from "../ui/locales/provider.ts";
import { printable } from "./output.ts";

/**
 * Misspelt keys that change only how things look. `checkConfig` refuses those that could leave a gate out. An app may
 * keep keys of its own in `brand` and `messages`, so only near misses count there.
 */
function slipsIn({ brand, pages, mail, messages = {} }: Config): string[] {
  const texts = Object.keys({
    ...consoleTexts.en,
    ...logTexts.en,
    ...errorTexts.en,
    ...mailTexts.en,
    ...orgTexts.en,
    ...providerTexts.en,
  });
  const namesIn = (pattern: RegExp): string[] => texts.flatMap((key) => pattern.exec(key)?.[1] ?? []);
  return [
    ...unknownKeys("`brand`", brand, ["name", "logo", "url", "accent", "accentDark"], { within: 3 }),
    ...unknownKeys("`pages.templates`", pages?.templates, ["layout", ...namesIn(/^(.+)\.title$/)]),
    ...(pages?.profileFields ?? []).flatMap((field) =>
      unknownKeys("A profile field", field, ["name", "label", "required"], { within: 2 }),
    ),
    ...unknownKeys("`mail.templates`", mail?.templates, namesIn(/^mail\.(.+)\.subject$/)),
    ...Object.entries(messages).flatMap(([language, own]) =>
      unknownKeys(`\`messages.${language}\``, own, texts, { within: 2 }),
    ),
  ];
}

export function warnOfSlips(config: Config): void {
  for (const slip of slipsIn(config)) console.warn(`Warning: ${printable(slip)}`);
}
