import type { Settings } from "../settings/settings.ts";
import { hashPassword, matchesArgon2, parseArgon2 } from "./hash.ts";

/** With nothing to compare, it still hashes once, so that the time taken tells nothing. */
export async function verifyPassword(settings: Settings, stored: string | null, password: string): Promise<boolean> {
  const params = stored ? parseArgon2(stored) : undefined;
  if (params) return matchesArgon2(params, password.normalize("NFKC"));
  await hashPassword(settings, password);
  return false;
}
