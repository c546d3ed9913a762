import { HOOKS } from "../../../schema/events.ts";
import { NOTICES } from "../../../schema/mail.ts";
import type { Config } from "../../config.ts";
import { refuseUnknownKeys } from "./known-keys.ts";

const KEYS = [
  "roles",
  "defaultRoles",
  "apis",
  "profile",
  "claims",
  "userPayload",
  "hooks",
  "brand",
  "pages",
  "mail",
  "messages",
] satisfies (keyof Config)[];

/** Nothing checks the types of auth.config.ts when it runs, and a misspelt `beforeLogin` would refuse nobody. */
export function checkConfig(config: Config): Config {
  const hooks = [
    "beforeRegister",
    "beforeLogin",
    "beforeNewPassword",
    "beforeCreateOrg",
    "orgLimits",
    ...Object.values(HOOKS),
  ];
  refuseUnknownKeys("The configuration", config, KEYS);
  refuseUnknownKeys("`hooks`", config.hooks, hooks);
  refuseUnknownKeys("`pages`", config.pages, ["templates", "context", "profileFields"]);
  refuseUnknownKeys("`mail`", config.mail, ["notices", "templates", "transport"]);
  refuseUnknownKeys("`mail.notices`", config.mail?.notices, NOTICES);
  for (const role of Object.values(config.roles ?? {}))
    refuseUnknownKeys("A role", role, ["description", "permissions"]);
  for (const api of Object.values(config.apis ?? {}))
    refuseUnknownKeys("An API", api, ["name", "scopes", "openClients"]);
  return config;
}
