import { readSettings } from "../../lib/base/settings/settings.ts";
import type { Config } from "../../lib/config.ts";
import { warnOfSlips } from "../config-slips.ts";
import { localFileUrl } from "../database.ts";
import { deliveryObstacle } from "../delivery-check.ts";
import { dataDirOf, portOf, type Variables } from "../environment.ts";
import { CommandError } from "../failure.ts";
import { warnOfUnknown } from "../hand-out.ts";
import { ensureKeyring, keyVariables, readKeyring } from "../keyring.ts";
import { LOOPBACK } from "./ports.ts";
import { runningSqld } from "./run-file.ts";

/** Fills in what a local run may leave out: its URL, its keys and its database. */
export async function withLocalDefaults(
  given: Variables,
  { makeKeys, onlyLooks }: { makeKeys: boolean; onlyLooks?: boolean },
): Promise<Variables> {
  const dataDir = dataDirOf(given);
  // Anyone who read a link in a production log could sign in, so mail is printed only for a plain-HTTP run.
  const isLocal = !given.AUTH_URL?.startsWith("https:");
  const printsMail = isLocal && (makeKeys || onlyLooks || !given.DATABASE_URL);
  const variables: Variables = { AUTH_URL: `http://${LOOPBACK}:${portOf(given)}`, ...given };
  if (!given.AUTH_MAIL_URL && printsMail) variables.AUTH_MAIL_URL = "console:";
  if (isLocal) variables.AUTH_MAIL_FROM ??= "Postern <postern@localhost>";
  readSettings(variables);
  // A command on a deployed database makes no keys, since they would differ from the deployed keys.
  const mayMakeKeys = (makeKeys || !given.DATABASE_URL) && !given.AUTH_PRIVATE_KEY && !onlyLooks;
  const keyring = mayMakeKeys ? await ensureKeyring(dataDir) : readKeyring(dataDir);
  return {
    ...(keyring && keyVariables(keyring)),
    ...variables,
    DATABASE_URL:
      given.DATABASE_URL ?? (await runningSqld(dataDir))?.url ?? localFileUrl(dataDir, { makeFolder: !onlyLooks }),
  };
}

/** What a server checks before it starts. */
export function checkForServing(variables: Variables, config: Config): void {
  warnOfUnknown(variables);
  warnOfSlips(config);
  const obstacle = deliveryObstacle(variables, config);
  if (obstacle) throw new CommandError(obstacle);
}
