import { pageTexts } from "../locales/pages.ts";
import { errorView } from "./error.tsx";
import { layout } from "./layout.tsx";

export const site = { texts: pageTexts, layout, errorView };
