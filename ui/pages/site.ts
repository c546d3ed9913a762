import { pageTexts } from "../locales/pages.ts";
import { frame } from "./frame.ts";

export const site = { ...frame, texts: pageTexts };
