import type { Catalogue } from "../../schema/messages.ts";
import { coreErrorTexts } from "./core-errors.ts";
import de from "./de/errors.ts";
import en from "./en/errors.ts";
import es from "./es/errors.ts";
import fr from "./fr/errors.ts";
import zh from "./zh/errors.ts";

export const errorTexts: Catalogue = Object.fromEntries(
  Object.entries({ en, de, es, fr, zh }).map(([language, texts]) => [
    language,
    { ...coreErrorTexts[language], ...texts },
  ]),
);
