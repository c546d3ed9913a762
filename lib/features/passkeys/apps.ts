import { base64url } from "jose";
import type { ShapeOf } from "../../../schema/route.ts";
import { Problem } from "../../base/problem.ts";
import type { Settings } from "../../base/settings/settings.ts";

// A phone lets an app use a site's passkeys only if the site names that app.

export function appleAssociation({ appleApps }: Settings): ShapeOf<"AppleAssociation"> {
  if (appleApps.length === 0) throw new Problem("not_found", { detail: "AUTH_APPLE_APPS is not set." });
  return { webcredentials: { apps: appleApps } };
}

export function assetLinks({ androidApps }: Settings): ShapeOf<"AssetLinks"> {
  if (androidApps.length === 0) throw new Problem("not_found", { detail: "AUTH_ANDROID_APPS is not set." });
  return [...new Set(androidApps.map(({ name }) => name))].map((package_name) => ({
    relation: ["delegate_permission/common.handle_all_urls", "delegate_permission/common.get_login_creds"],
    target: {
      namespace: "android_app",
      package_name,
      sha256_cert_fingerprints: androidApps
        .filter(({ name }) => name === package_name)
        .map(({ fingerprint }) => fingerprint),
    },
  }));
}

/** The origins that the configured iOS and Android apps report in WebAuthn ceremonies. */
export function appOrigins({ appleApps, androidApps }: Settings, rpId: string): string[] {
  const keyHashes = androidApps.map(({ fingerprint }) =>
    base64url.encode(Uint8Array.from(fingerprint.split(":"), (byte) => Number.parseInt(byte, 16))),
  );
  return [
    ...(appleApps.length > 0 ? [`https://${rpId}`] : []),
    ...keyHashes.map((hash) => `android:apk-key-hash:${hash}`),
  ];
}
