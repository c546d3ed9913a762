import type { Catalogue } from "../../schema/messages.ts";
import en from "./en/errors.ts";

export const errorTexts: Catalogue = { en };
