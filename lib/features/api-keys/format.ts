import { API_KEY_PREFIX } from "../../../schema/orgs.ts";
import { digest, utf8 } from "../../base/crypto/digest.ts";
import { randomFrom } from "../../base/crypto/random.ts";

// "pst_", 40 random letters and digits (238 bits), and the first 8 hex digits of the SHA-256 of those 44 characters.
// The checksum lets a secret scanner, and Postern, tell a key from a look-alike without the database.

const ALPHABET = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const SHAPE = /^(pst_[\dA-Za-z]{40})([\da-f]{8})$/;
const SHOWN_CHARACTERS = 10;

async function checksumOf(body: string): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", utf8(body));
  return new DataView(hash).getUint32(0).toString(16).padStart(8, "0");
}

export async function newKey(): Promise<{ key: string; digest: string; prefix: string }> {
  const body = API_KEY_PREFIX + randomFrom(ALPHABET, 40);
  const key = body + (await checksumOf(body));
  return { key, digest: await digest(key), prefix: key.slice(0, SHOWN_CHARACTERS) };
}

export async function isWellFormed(key: string): Promise<boolean> {
  const [, body, checksum] = SHAPE.exec(key) ?? [];
  return body !== undefined && (await checksumOf(body)) === checksum;
}
