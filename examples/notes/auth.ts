import { createClient } from "postern/client";

declare const POSTERN_URL: string;

export const auth = createClient({ url: POSTERN_URL, storage: localStorage, origins: [location.origin] });
