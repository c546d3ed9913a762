import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/console.ts";
import en from "./en/console.ts";
import es from "./es/console.ts";
import fr from "./fr/console.ts";
import zh from "./zh/console.ts";

export const consoleTexts: Catalogue = { en, de, es, fr, zh };
