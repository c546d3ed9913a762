import { Secret } from "otpauth";
import * as v from "valibot";
import type { OwnedRows } from "../../db/transfer.ts";
import { decrypt, encrypt } from "../../lib/base/crypto/encryption.ts";
import type { Settings } from "../../lib/base/settings/settings.ts";
import { totpPlace } from "../../lib/features/factors/codes.ts";
import { RowError } from "./files/entry.ts";
import type { Person } from "./person.ts";
import { ApiKeyRows, rows, Text, Whole } from "./stored-rows.ts";

/** `credentials` in Postern's own export. */
const Credentials = v.object({
  totps: rows({ secret: Text, confirmed_at: v.nullable(Whole), last_step: Whole }),
  recovery_codes: rows({ digest: Text }),
  passkeys: rows({
    id: Text,
    name: Text,
    public_key: Text,
    counter: Whole,
    transports: Text,
    created_at: Whole,
    last_used_at: v.nullable(Whole),
  }),
  api_keys: ApiKeyRows,
  unlinked: rows({ issuer: Text, subject: Text }),
  identities: rows({
    id: Text,
    provider: Text,
    issuer: Text,
    subject: Text,
    email: v.nullable(Text),
    created_at: Whole,
  }),
});

export const seedOfBytes = (bytes: Uint8Array): string => new Secret({ buffer: Uint8Array.from(bytes).buffer }).base32;

/** A second factor is "kept" from Postern's own export, "carried" from another system's, or "lost". */
export type Factors = { owned: OwnedRows; secondFactor?: "kept" | "carried" | "lost" };

async function fromPostern(settings: Settings, { id = "", postern }: Person, userId: string): Promise<Factors> {
  const { success, output: owned } = v.safeParse(Credentials, postern?.credentials ?? {});
  if (!success) throw new RowError("its credentials are not as `postern export` writes them");
  const [totp] = owned.totps;
  if (!totp) return { owned };
  const isOn = totp.confirmed_at !== null;
  const seed = await decrypt(settings, totpPlace(id), totp.secret).catch(() => undefined);
  if (!seed) return { owned: { ...owned, totps: [], recovery_codes: [] }, secondFactor: isOn ? "lost" : undefined };
  // A seed's encryption is bound to its user's id, so a new id means encrypting it again.
  const secret = id === userId ? totp.secret : await encrypt(settings, totpPlace(userId), seed);
  return { owned: { ...owned, totps: [{ ...totp, secret }] }, secondFactor: isOn ? "kept" : undefined };
}

export async function readFactors(settings: Settings, person: Person, userId: string): Promise<Factors> {
  if (person.postern) return fromPostern(settings, person, userId);
  if (!person.hasSecondFactor) return { owned: {} };
  const seed = person.totpSeed?.replace(/[\s=]/g, "") ?? "";
  // A seed must be base32. Mixed case means base64, and so an encrypted seed.
  if (!/^([A-Z2-7]{16,128}|[a-z2-7]{16,128})$/.test(seed)) return { owned: {}, secondFactor: "lost" };
  const secret = await encrypt(settings, totpPlace(userId), seed.toUpperCase());
  return { owned: { totps: [{ secret, confirmed_at: Date.now(), last_step: 0 }] }, secondFactor: "carried" };
}
