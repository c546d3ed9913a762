import { readSettings } from "../../lib/settings/settings.ts";
import { localFileUrl } from "../database.ts";
import { dataDirOf, portOf, type Variables } from "../environment.ts";
import { ensureKeyring, keyVariables, readKeyring } from "../keyring.ts";
import { LOOPBACK } from "./ports.ts";
import { runningSqld } from "./run-file.ts";

/** Fills in what a local run may leave out: its URL, its keys and its database. */
export async function withLocalDefaults(given: Variables, { makeKeys }: { makeKeys: boolean }): Promise<Variables> {
  const dataDir = dataDirOf(given);
  const variables: Variables = { AUTH_URL: `http://${LOOPBACK}:${portOf(given)}`, ...given };
  readSettings(variables);
  // Keys made for a command on a deployed database would not be the deployed ones.
  const mayMakeKeys = (makeKeys || !given.DATABASE_URL) && !given.AUTH_PRIVATE_KEY;
  const keyring = mayMakeKeys ? await ensureKeyring(dataDir) : readKeyring(dataDir);
  return {
    ...(keyring && keyVariables(keyring)),
    ...variables,
    DATABASE_URL: given.DATABASE_URL ?? (await runningSqld(dataDir))?.url ?? localFileUrl(dataDir),
  };
}
