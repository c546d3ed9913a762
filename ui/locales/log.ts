import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/log.ts";
import en from "./en/log.ts";
import es from "./es/log.ts";
import fr from "./fr/log.ts";
import zh from "./zh/log.ts";

export const logTexts: Catalogue = { en, de, es, fr, zh };
