import { createRequire } from "node:module";
import { wildcardDomainOf } from "../lib/base/origin.ts";
import { readSettings, SETTINGS } from "../lib/base/settings/settings.ts";
import type { Config } from "../lib/config.ts";
import { readProvider } from "../lib/features/providers/settings.ts";
import type { Variables } from "./environment.ts";

function isOpenToAnyone(origin: string): boolean {
  const domain = wildcardDomainOf(origin);
  if (!domain) return false;
  // Imported only here, since its public suffix list is slow to load.
  const { getDomain }: typeof import("tldts") = createRequire(import.meta.url)("tldts");
  const host = `any-label.${domain}`;
  return (getDomain(host, { allowPrivateDomains: true }) ?? host) === host;
}

/** Why a service that the settings call for could not be used. Throws if a provider is misconfigured. */
export function deliveryObstacle(variables: Variables, config: Config = {}): string | undefined {
  const settings = readSettings(variables);
  for (const name of settings.providers) readProvider(variables, name);
  for (const name of settings.appProviders) readProvider(variables, name, "app");
  const shared = settings.origins.find(isOpenToAnyone);
  if (shared) return `AUTH_ORIGINS: the wildcard in ${shared} is on a public suffix, where anyone can get a host.`;
  if (settings.webhookUrls.length > 0 && settings.webhookSecrets.length === 0) return "AUTH_WEBHOOK_SECRET is not set.";
  if (settings.turnstileSiteKey && !settings.turnstileSecret) return "AUTH_TURNSTILE_SECRET is not set.";
  if (settings.turnstileSecret && !settings.turnstileSiteKey) return "AUTH_TURNSTILE_SITE_KEY is not set.";
  if (config.mail?.transport) return undefined;
  if (settings.mailUrl) return settings.mailFrom ? undefined : "AUTH_MAIL_FROM is not set.";
  const needing = (["recoverable", "changeable", "confirmable", "passwordless", "newDeviceNotice"] as const).filter(
    (feature) => settings[feature],
  );
  const names = needing.map((feature) => SETTINGS[feature][0]).join(", ");
  return names
    ? `AUTH_MAIL_URL is not set, but these features send mail: ${names}. Set it, or switch them off.`
    : undefined;
}
