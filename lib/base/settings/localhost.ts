import type { Settings } from "./settings.ts";

const twins = new WeakMap<Settings, Settings>();

/**
 * The settings for one request. Passkeys work on "localhost" and not on an IP address, so a local run on 127.0.0.1 also
 * serves its pages there. The issuer stays AUTH_URL.
 */
export function settingsFor(settings: Settings, request: Request): Settings {
  const origin = settings.origin.replace(/^http:\/\/127\.0\.0\.1(?=:|$)/, "http://localhost");
  const isThere = request.url.startsWith(`${origin}/`) || request.headers.get("Origin") === origin;
  if (origin === settings.origin || !isThere) return settings;
  if (!twins.has(settings))
    twins.set(settings, { ...settings, origin, origins: [...settings.origins, settings.origin] });
  return twins.get(settings) as Settings;
}

/** Where links and redirects lead. It is AUTH_URL, but for a request to localhost. */
export const siteUrl = ({ origin, prefix }: Settings): string => origin + prefix;
