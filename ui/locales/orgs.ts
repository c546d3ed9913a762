import type { Catalogue } from "../../schema/messages.ts";
import { accountTexts } from "./account.ts";
import de from "./de/orgs.ts";
import en from "./en/orgs.ts";
import es from "./es/orgs.ts";
import { extended } from "./extended.ts";
import fr from "./fr/orgs.ts";
import zh from "./zh/orgs.ts";

/** The account page's texts, with those of organisations and API keys. */
export const orgTexts: Catalogue = extended(accountTexts, { en, de, es, fr, zh });
