import * as v from "valibot";
import { Integer, Names, Text, Time } from "./fields.ts";

export const TotpEnrolment = v.object({
  secret: v.string(),
  uri: v.string(),
  /** The URI as a QR code, in a data: URL. */
  qr_code: v.string(),
});

/**
 * The secret for a new authenticator app: as text, as an otpauth: URI and as a QR code.
 * @example
 * const { qr_code }: TotpEnrolment = await auth.mfa.enrol();
 */
export type TotpEnrolment = v.InferOutput<typeof TotpEnrolment>;

export const RecoveryCodes = v.object({ recovery_codes: Names });

/**
 * Single-use codes that stand in for the authenticator app. They are shown only once.
 * @example
 * const { recovery_codes }: RecoveryCodes = await auth.mfa.confirm(code);
 */
export type RecoveryCodes = v.InferOutput<typeof RecoveryCodes>;

export const Passkey = v.object({ id: v.string(), name: v.string(), created_at: Time, last_used_at: v.nullable(Time) });

/**
 * One of a user's passkeys.
 * @example
 * const passkey: Passkey = await auth.passkeys.add("Work laptop");
 */
export type Passkey = v.InferOutput<typeof Passkey>;

/**
 * The schema of WebAuthn's options for creating or using a passkey, as JSON.
 * @example
 * const { challenge }: InferOutput<typeof PasskeyOptions> = await response.json();
 */
export const PasskeyOptions = v.looseObject({ challenge: v.string() });

export const Identity = v.object({ id: v.string(), provider: v.string(), email: Text, created_at: Time });

/**
 * A user's linked account at a provider, such as Google.
 * @example
 * const identities: Identity[] = (await auth.providers.list()).items;
 */
export type Identity = v.InferOutput<typeof Identity>;

export const Factors = v.object({
  totp: v.boolean(),
  recovery_codes_left: Integer,
  passkeys: v.array(Passkey),
  identities: v.array(Identity),
});

/**
 * A user's second factors, passkeys and linked identities.
 * @example
 * const { totp, recovery_codes_left }: Factors = await auth.mfa.status();
 */
export type Factors = v.InferOutput<typeof Factors>;
