import * as v from "valibot";
import { Integer } from "./responses/fields.ts";

// WebAuthn's JSON forms, for the OpenAPI document and for types. Binary values are base64url. The library checks them.

const Binary = v.string();
const Preference = v.optional(v.picklist(["discouraged", "preferred", "required"]));
const Transports = v.optional(v.array(v.string()));
const Hints = v.optional(v.array(v.string()));

/** Names one passkey. */
export const PasskeyDescriptor = v.object({
  /** The credential's id, in base64url. */
  id: Binary,
  /** Always "public-key". */
  type: v.string(),
  /** How the authenticator can be reached, such as "internal" or "hybrid". */
  transports: Transports,
});

/** What `navigator.credentials.create`, or a phone's own API, needs to make a passkey. */
export const PasskeyCreationOptions = v.object({
  /** Random bytes for the authenticator to sign, in base64url. They work once. */
  challenge: Binary,
  /** The relying party: the domain that the passkey belongs to, and its name. */
  rp: v.object({ id: v.optional(v.string()), name: v.string() }),
  /** The account. Its `id` is a handle in base64url, and its `name` is the email. */
  user: v.object({ id: Binary, name: v.string(), displayName: v.string() }),
  /** The COSE algorithms that Postern accepts, the preferred one first. */
  pubKeyCredParams: v.array(v.object({ type: v.literal("public-key"), alg: Integer })),
  /** In milliseconds. */
  timeout: v.optional(Integer),
  /** The user's passkeys, so that one authenticator does not get two. */
  excludeCredentials: v.optional(v.array(PasskeyDescriptor)),
  /** Asks for a passkey that the authenticator can find without a username. */
  authenticatorSelection: v.optional(
    v.object({ residentKey: Preference, requireResidentKey: v.optional(v.boolean()), userVerification: Preference }),
  ),
  /** Postern asks for none. */
  attestation: v.optional(v.picklist(["none", "indirect", "direct", "enterprise"])),
  /** Which kinds of authenticator to suggest first. */
  hints: Hints,
  /** WebAuthn's extensions. */
  extensions: v.optional(v.object({ credProps: v.optional(v.boolean()) })),
});

/** What `navigator.credentials.get`, or a phone's own API, needs to sign in with a passkey. */
export const PasskeyRequestOptions = v.object({
  /** Random bytes for the authenticator to sign, in base64url. They work once. */
  challenge: Binary,
  /** The domain that the passkey belongs to. */
  rpId: v.optional(v.string()),
  /** In milliseconds. */
  timeout: v.optional(Integer),
  /** Whether to ask for a PIN or a fingerprint. With one, the passkey counts as two factors. */
  userVerification: Preference,
  /** Postern names none, so the user can choose any passkey of the domain. */
  allowCredentials: v.optional(v.array(PasskeyDescriptor)),
});

const credential = {
  /** The credential's id, in base64url. */
  id: Binary,
  /** The same as `id`. */
  rawId: Binary,
  /** The kind of credential. */
  type: v.literal("public-key"),
  /** "platform" or "cross-platform". */
  authenticatorAttachment: v.nullish(v.string()),
  /** What the extensions gave. */
  clientExtensionResults: v.optional(v.record(v.string(), v.unknown())),
};

/** A new passkey, as `PublicKeyCredential.toJSON()` gives it. */
export const PasskeyRegistration = v.object({
  ...credential,
  /** The authenticator's answer, with its bytes in base64url. */
  response: v.object({ clientDataJSON: Binary, attestationObject: Binary, transports: Transports }),
});

/** A passkey's signature, as `PublicKeyCredential.toJSON()` gives it. */
export const PasskeyAssertion = v.object({
  ...credential,
  /** The authenticator's answer, with its bytes in base64url. */
  response: v.object({
    clientDataJSON: Binary,
    authenticatorData: Binary,
    signature: Binary,
    userHandle: v.nullish(Binary),
  }),
});
