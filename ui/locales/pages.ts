import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/pages.ts";
import en from "./en/pages.ts";
import es from "./es/pages.ts";
import fr from "./fr/pages.ts";
import zh from "./zh/pages.ts";

export const pageTexts: Catalogue = { en, de, es, fr, zh };
