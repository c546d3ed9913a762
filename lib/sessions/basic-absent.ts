import type { CheckBasic } from "./basic.ts";

/** What `#basic` is on Workers built without AUTH_BASIC, so that they bundle no password hashing. */
export const checkBasic: CheckBasic | undefined = undefined;
