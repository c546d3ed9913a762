import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/sign-in.ts";
import otherPages from "./en/pages.ts";
import en from "./en/sign-in.ts";
import es from "./es/sign-in.ts";
import fr from "./fr/sign-in.ts";
import zh from "./zh/sign-in.ts";

/** All that the function `login` bundles. English is whole, so that an app's template finds any page's text. */
export const signInTexts: Catalogue = { en: { ...en, ...otherPages }, de, es, fr, zh };
