import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/errors.ts";
import en from "./en/errors.ts";
import es from "./es/errors.ts";
import { extended } from "./extended.ts";
import fr from "./fr/errors.ts";
import { loginErrorTexts } from "./login-errors.ts";
import zh from "./zh/errors.ts";

/** Every error. */
export const errorTexts: Catalogue = extended(loginErrorTexts, { en, de, es, fr, zh });
