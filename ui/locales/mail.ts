import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/mail.ts";
import en from "./en/mail.ts";
import es from "./es/mail.ts";
import fr from "./fr/mail.ts";
import zh from "./zh/mail.ts";

export const mailTexts: Catalogue = { en, de, es, fr, zh };
