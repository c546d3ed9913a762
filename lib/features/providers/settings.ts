import { Problem } from "../../base/problem.ts";
import { duration, flag, list, matching, oneOf, optional, SettingError } from "../../base/settings/parsers.ts";
import { type Env, missing, readSettings, readVariable } from "../../base/settings/settings.ts";
import { seconds } from "../../base/time/time.ts";
import { PRESETS, type Provider } from "./presets.ts";

const issuerUrl = matching(/^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1)[:/])\S+$/, "an https URL");

/** From AUTH_PROVIDER_<NAME>_*. A name with no preset, or with an ISSUER, is any OpenID Connect provider. */
export function readProvider(env: Env, name: string, through: "browser" | "app" = "browser"): Provider {
  const { providers, appProviders } = readSettings(env);
  if (!(through === "app" ? appProviders : providers).includes(name))
    throw new Problem("not_found", {
      detail: `${through === "app" ? "AUTH_APP_PROVIDERS" : "AUTH_PROVIDERS"} does not name this provider.`,
    });
  const variable = (suffix: string): string => `AUTH_PROVIDER_${name.toUpperCase()}_${suffix}`;
  // A native app already has its ID token, so the settings for the redirect flow are not required for it.
  const read = (suffix: string, fallback = ""): string =>
    readVariable(env, variable(suffix), String, fallback) || (through === "app" ? "" : missing(variable(suffix)));

  const preset = Object.hasOwn(PRESETS, name) && !env[variable("ISSUER")] ? PRESETS[name] : undefined;
  const details = preset?.(read) ?? { server: { issuer: readVariable(env, variable("ISSUER"), issuerUrl, "") } };
  const secret = read("CLIENT_SECRET");
  const maxAgeMs = readVariable(env, variable("MAX_AGE"), optional(duration), "");
  if (maxAgeMs && "claimsFrom" in details)
    throw new SettingError(`${variable("MAX_AGE")} needs an OpenID Connect provider`);
  const appClientIds = readVariable(env, variable("APP_CLIENT_IDS"), list(String), "");
  if (through === "app" && "claimsFrom" in details)
    throw new SettingError(`AUTH_APP_PROVIDERS: ${name} issues no ID tokens`);
  if (through === "app" && appClientIds.length === 0) missing(variable("APP_CLIENT_IDS"));
  if (appClientIds.length > 0 && !appProviders.includes(name))
    throw new SettingError(`${variable("APP_CLIENT_IDS")} needs ${name} in AUTH_APP_PROVIDERS`);
  return {
    name,
    appClientIds,
    clientId: read("CLIENT_ID"),
    trustsEmail: readVariable(env, variable("TRUST_EMAIL"), flag, "true"),
    maxAge: maxAgeMs && seconds(maxAgeMs),
    prompt: readVariable(env, variable("PROMPT"), optional(oneOf("login", "consent", "select_account")), ""),
    secret: () => secret,
    ...details,
    scope: read("SCOPE", details.scope ?? "openid email"),
  };
}
