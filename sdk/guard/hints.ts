import { spellingsOfAudience } from "../../schema/oauth.ts";
import { unverifiedClaims } from "./keys.ts";

// A guard that is set up wrongly refuses everyone, and its answer must not tell a caller why. So its log does.

/** Anyone can set a hint off. */
const PAUSE_MS = 60_000;

const quoted = (text: unknown): string => JSON.stringify(String(text).slice(0, 200));

export interface Hinter {
  refusedToken(token: string): void;
  foreignOrigin(request: Request): void;
}

export function hinter({ url, audience, mode }: { url: string; audience?: string; mode?: string }): Hinter {
  const issuer = url.replace(/\/+$/, "");
  // A live check leaves the audience to Postern, whose default the guard does not know.
  const audiences = audience || mode === "feed" ? spellingsOfAudience(audience ?? issuer) : undefined;
  const warnedAt = new Map<string, number>();

  function warn(option: string, cause: string): void {
    if (Date.now() - (warnedAt.get(option) ?? 0) < PAUSE_MS) return;
    warnedAt.set(option, Date.now());
    console.warn(
      `Postern's guard refused ${cause}. Anyone can send that. If it was your own app, correct the guard's \`${option}\`.`,
    );
  }

  return {
    refusedToken(token) {
      const { iss, aud } = unverifiedClaims(token) ?? {};
      if (typeof iss !== "string" || typeof aud !== "string") return;
      if (iss !== issuer) warn("url", `a token that claims the issuer ${quoted(iss)}, not ${quoted(issuer)}`);
      else if (audiences && !audiences.includes(aud))
        warn("audience", `a token that claims the audience ${quoted(aud)}, not ${quoted(audience ?? issuer)}`);
    },
    foreignOrigin: ({ headers, url: own }) =>
      warn("origins", `a write to ${quoted(new URL(own).origin)} from a page of ${quoted(headers.get("Origin"))}`),
  };
}
