import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/pages.ts";
import en from "./en/pages.ts";
import es from "./es/pages.ts";
import { extended } from "./extended.ts";
import fr from "./fr/pages.ts";
import { signInTexts } from "./sign-in.ts";
import zh from "./zh/pages.ts";

export const pageTexts: Catalogue = extended(signInTexts, { en, de, es, fr, zh });
