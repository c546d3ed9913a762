import type { Translate } from "../schema/messages.ts";
import type { Session } from "../schema/responses.ts";

const BROWSERS = { Edge: /Edg/, Opera: /OPR/, Firefox: /Firefox|FxiOS/, Chrome: /Chrome|CriOS/, Safari: /Safari/ };
const SYSTEMS = {
  iOS: /iPhone|iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

/** Holds none of the sender's own text. Undefined for anything that is not a known browser. */
export function browserName(userAgent: string | null): string | undefined {
  if (!userAgent) return undefined;
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (names) => Object.entries(names).find(([, mark]) => mark.test(userAgent))?.[0],
  );
  return browser && system ? `${browser} · ${system}` : undefined;
}

/** A short label for a list of devices. Anything that is not a known browser is shown as it was sent. */
export const deviceName = (userAgent: string | null): string | undefined =>
  browserName(userAgent) ?? (userAgent?.slice(0, 100) || undefined);

/** An operator's session has no device of its own, and must not look like an intruder's. */
export const sessionName = (
  t: Translate<"account.unknown_device" | "account.impersonation">,
  { amr, user_agent }: Session,
): string =>
  amr.includes("impersonation") ? t("account.impersonation") : (deviceName(user_agent) ?? t("account.unknown_device"));
