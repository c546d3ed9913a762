import { createHash, generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { isoCBOR } from "@simplewebauthn/server/helpers";
import { TOTP } from "otpauth";

export const totpCode = (secret, steps = 0) =>
  new TOTP({ secret }).generate({ timestamp: Date.now() + steps * 30_000 });

export async function enrol(api, user) {
  const { secret } = (await api.post("/mfa/totp", {}, user)).body;
  const code = totpCode(secret);
  return { ...user, secret, code, ...(await api.post("/mfa/totp/confirm", { code }, user)).body };
}

const sha256 = (data) => createHash("sha256").update(data).digest();

/** A passkey in software, for the answers that a browser's authenticator would never give. */
export function softPasskey(defaultOrigin) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const rawId = randomBytes(16);
  const { x, y } = publicKey.export({ format: "jwk" });
  const bytes = (text) => new Uint8Array(Buffer.from(text, "base64url"));
  const cose = isoCBOR.encode(
    new Map([
      [1, 2],
      [3, -7],
      [-1, 1],
      [-2, bytes(x)],
      [-3, bytes(y)],
    ]),
  );
  const clientData = (type, { challenge }, origin) =>
    Buffer.from(JSON.stringify({ type: `webauthn.${type}`, challenge, origin }));
  const authData = (rpId, flags, ...rest) => Buffer.concat([sha256(rpId), Buffer.of(flags, 0, 0, 0, 0), ...rest]);
  const credential = (parts) => ({
    id: rawId.toString("base64url"),
    rawId: rawId.toString("base64url"),
    type: "public-key",
    response: Object.fromEntries(
      Object.entries(parts).map(([name, value]) => [name, Buffer.from(value).toString("base64url")]),
    ),
  });

  return {
    create(options) {
      const attested = new Uint8Array(authData(options.rp.id, 0x45, Buffer.alloc(16), Buffer.of(0, 16), rawId, cose));
      const attestationObject = isoCBOR.encode(
        new Map([
          ["fmt", "none"],
          ["attStmt", new Map()],
          ["authData", attested],
        ]),
      );
      return credential({ clientDataJSON: clientData("create", options, defaultOrigin), attestationObject });
    },
    get(options, { origin = defaultOrigin, verified = true } = {}) {
      const [clientDataJSON, authenticatorData] = [
        clientData("get", options, origin),
        authData(options.rpId, verified ? 0x05 : 0x01),
      ];
      return credential({
        clientDataJSON,
        authenticatorData,
        signature: sign("sha256", Buffer.concat([authenticatorData, sha256(clientDataJSON)]), privateKey),
      });
    },
  };
}

export async function addPasskey(api, user) {
  const key = softPasskey(api.url);
  const { id } = (
    await api.post("/passkeys", { credential: key.create((await api.post("/passkeys/options", {}, user)).body) }, user)
  ).body;
  const answer = async (how) => ({ credential: key.get((await api.post("/passkeys/login/options")).body, how) });
  return { id, key, answer, login: async (how) => api.post("/passkeys/login", await answer(how)) };
}
