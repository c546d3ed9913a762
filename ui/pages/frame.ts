import { errorView, notFoundView } from "./error.tsx";
import { layout } from "./layout.tsx";
import { secondStepView } from "./second-step.tsx";

/** The layout, and the views that any route may end in. With its texts, it makes a site. */
export const frame = { layout, errorView, notFoundView, secondStepView };
