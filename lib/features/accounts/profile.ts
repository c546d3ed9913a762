import type { Context } from "../../base/context.ts";
import { utf8 } from "../../base/crypto/digest.ts";
import { invalid } from "../../base/problem.ts";

type Profile = Record<string, unknown>;

/** The profile is read on every checked request. */
export const MAX_PROFILE_BYTES = 8192;

export function checkProfileSize(profile: Profile): Profile {
  if (utf8(JSON.stringify(profile)).length > MAX_PROFILE_BYTES) {
    throw invalid({ field: "profile", code: "too_long", limit: MAX_PROFILE_BYTES });
  }
  return profile;
}

export async function checkProfile({ config }: Context, profile: Profile): Promise<Profile> {
  checkProfileSize(profile);
  if (!config.profile) return profile;
  const result = await config.profile["~standard"].validate(profile);
  if (!result.issues) return result.value;
  throw invalid(
    ...result.issues.slice(0, 20).map(({ message, path = [] }) => ({
      field: ["profile", ...path.map((step) => String(typeof step === "object" ? step.key : step))].join("."),
      code: "invalid_value" as const,
      message,
    })),
  );
}

export const mergeProfile = (stored: Profile, patch: Profile): Profile =>
  Object.fromEntries(Object.entries({ ...stored, ...patch }).filter(([key]) => patch[key] !== null));
