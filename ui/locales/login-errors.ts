import type { Catalogue } from "../../schema/messages.ts";
import { coreErrorTexts } from "./core-errors.ts";
import de from "./de/login-errors.ts";
import en from "./en/login-errors.ts";
import es from "./es/login-errors.ts";
import { extended } from "./extended.ts";
import fr from "./fr/login-errors.ts";
import zh from "./zh/login-errors.ts";

/** The errors that the function `login` can answer with. */
export const loginErrorTexts: Catalogue = extended(coreErrorTexts, { en, de, es, fr, zh });
