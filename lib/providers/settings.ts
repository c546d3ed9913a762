import { Problem } from "../problem.ts";
import { flag, matching } from "../settings/parsers.ts";
import { type Env, missing, readSettings, readVariable } from "../settings/settings.ts";
import { PRESETS, type Provider } from "./presets.ts";

const issuerUrl = matching(/^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1)[:/])\S+$/, "an https URL");

/** From AUTH_PROVIDER_<NAME>_*. A name with no preset, or with an ISSUER, is any OpenID Connect provider. */
export function readProvider(env: Env, name: string): Provider {
  if (!readSettings(env).providers.includes(name)) throw new Problem("not_found");
  const variable = (suffix: string): string => `AUTH_PROVIDER_${name.toUpperCase()}_${suffix}`;
  const read = (suffix: string, fallback = ""): string =>
    readVariable(env, variable(suffix), String, fallback) || missing(variable(suffix));

  const preset = Object.hasOwn(PRESETS, name) && !env[variable("ISSUER")] ? PRESETS[name] : undefined;
  const details = preset?.(read) ?? { server: { issuer: readVariable(env, variable("ISSUER"), issuerUrl, "") } };
  const secret = read("CLIENT_SECRET");
  return {
    name,
    clientId: read("CLIENT_ID"),
    trustsEmail: readVariable(env, variable("TRUST_EMAIL"), flag, "true"),
    secret: () => secret,
    ...details,
    scope: read("SCOPE", details.scope ?? "openid email"),
  };
}
