import { parseArgon2 } from "../../lib/passwords/hash.ts";
import { schemeOf } from "../../lib/passwords/imported/schemes.ts";
import { formatImported, openSalt, parseImported, sealSalt } from "../../lib/passwords/imported/stored.ts";
import type { Settings } from "../../lib/settings/settings.ts";
import { CommandError } from "../failure.ts";
import { RowError, type Source } from "./source.ts";

export interface HashOptions {
  passwordSalt?: string;
  singleHash?: boolean;
}

/** With no hash to store, `warning` says why. */
export type ConvertHash = (hash: string, fromPostern: boolean) => Promise<{ stored: string | null; warning?: string }>;

/** Flask-Security takes over Django's hashes as they are, without its HMAC. */
const DJANGO = /^(pbkdf2_|bcrypt(_sha256)?\$|argon2\$)/;

export async function hashConverter(
  settings: Settings,
  { flask }: Source,
  { passwordSalt, singleHash }: HashOptions,
): Promise<ConvertHash> {
  if (flask && !passwordSalt && !singleHash) {
    throw new CommandError(
      "Flask-Security mixes SECURITY_PASSWORD_SALT into every hash: pass it as --password-salt, or --single-hash if SECURITY_PASSWORD_SINGLE_HASH was on.",
    );
  }
  const sealedSalt = passwordSalt && !singleHash ? await sealSalt(settings, passwordSalt) : "";
  // A salt given with any other file says that it came from Flask-Security too.
  const form = (flask ? flask.normalises : passwordSalt || singleHash) ? "nfkd" : "raw";

  async function resealed(sealed: string): Promise<string> {
    if (!sealed || (await openSalt(settings, sealed).then(Boolean, () => false))) return sealed;
    if (sealedSalt) return sealedSalt;
    throw new RowError(
      "its hash needs Flask-Security's salt, which is encrypted under another AUTH_SECRET: pass --password-salt",
    );
  }

  return async (text, fromPostern) => {
    // Django's mark for an account with no password.
    if (text.startsWith("!")) return { stored: null };
    if (fromPostern && parseArgon2(text)?.affordable) return { stored: text };
    const earlier = parseImported(text);
    const hash = earlier?.hash ?? text;
    const scheme = schemeOf(hash);
    // The value is never quoted: it may be a password in the clear.
    if (!scheme)
      return { stored: null, warning: "its hash is of no known scheme, so the user must reset their password" };
    if (!scheme.affordable)
      return {
        stored: null,
        warning: `its ${scheme.name} hash is too costly to check, so the user must reset their password`,
      };
    if (earlier) return { stored: formatImported({ ...earlier, sealedSalt: await resealed(earlier.sealedSalt) }) };
    return { stored: formatImported({ form, sealedSalt: DJANGO.test(hash) ? "" : sealedSalt, hash }) };
  };
}
