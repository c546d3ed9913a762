import { serialize } from "hono/utils/cookie";
import { seconds } from "../time.ts";
import { readCookie } from "./cookies.ts";
import type { Http } from "./endpoint.ts";

/** One for each trip to a provider, so that two tabs do not undo each other. */
const nameFor = ({ env: { settings } }: Http, state: string): string =>
  `${settings.secure ? "__Host-" : ""}${settings.cookieName}-flow-${state.replace(/\W/g, "").slice(0, 8)}`;

/** Lax, whatever the session cookie is: it must come back with the provider's redirect. */
export function setFlowCookie(c: Http, state: string, value: string, maxAgeMs: number): void {
  const options = {
    path: "/",
    httpOnly: true,
    secure: c.env.settings.secure,
    sameSite: "lax",
    maxAge: seconds(maxAgeMs),
  } as const;
  c.header("Set-Cookie", serialize(nameFor(c, state), value, options), { append: true });
}

export function takeFlowCookie(c: Http, state: string): string | undefined {
  const value = readCookie(c, nameFor(c, state));
  if (value) setFlowCookie(c, state, "", 0);
  return value;
}
