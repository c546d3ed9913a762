import type { Catalogue } from "../../schema/messages.ts";
import de from "./de/core-errors.ts";
import en from "./en/core-errors.ts";
import es from "./es/core-errors.ts";
import fr from "./fr/core-errors.ts";
import zh from "./zh/core-errors.ts";

/** The errors that `me` can answer with, apart so that it bundles no others. */
export const coreErrorTexts: Catalogue = { en, de, es, fr, zh };
