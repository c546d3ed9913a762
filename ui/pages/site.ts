import { pageTexts } from "../locales/pages.ts";
import { errorView } from "./error.tsx";
import { layout } from "./layout.tsx";

import { secondStepView } from "./second-step.tsx";

export const site = { texts: pageTexts, layout, errorView, secondStepView };
