import { invalid } from "../problem.ts";
import type { Settings } from "../settings/settings.ts";
import commonest from "./commonest.json" with { type: "json" };

const MAX_LENGTH = 256;

/** For new passwords only. Length is in characters, so an emoji counts once. */
export function checkNewPassword(settings: Settings, password: string, field = "password"): void {
  const length = [...password.normalize("NFC")].length;
  const limit = settings.passwordMinLength;
  if (length < limit) throw invalid({ field, code: "too_short", limit });
  if (length > MAX_LENGTH) throw invalid({ field, code: "too_long", limit: MAX_LENGTH });
  const folded = password.normalize("NFKC").toLowerCase();
  if (/^(.)\1*$/su.test(folded) || commonest.passwords.includes(folded)) throw invalid({ field, code: "too_common" });
}
