import type { Tokens } from "../../schema/responses.ts";
import { targetOf } from "./call.ts";
import type { PosternError } from "./error.ts";
import { type AnyClient, partsOf } from "./parts.ts";

export type CurrentToken = (options?: { renew?: boolean }) => Promise<string | undefined>;

/**
 * Gets access tokens that work only at one API, for a client in token mode. The function that it returns gives a
 * current one, or undefined when signed out.
 * @example
 * const notesToken = tokensFor(auth, "https://notes.example.com");
 * await fetch("https://notes.example.com/notes", { headers: { Authorization: `Bearer ${await notesToken()}` } });
 */
export const tokensFor = (client: AnyClient, audience: string): CurrentToken =>
  narrowedTokens(client, { resource: audience });

export function narrowedTokens(client: AnyClient, narrowing: { resource?: string; org?: string }): CurrentToken {
  const [, send, , session] = partsOf.get(client) ?? [];
  if (!session || !send) throw new TypeError("tokensFor needs a client in token mode");
  let held: { sessionId?: string; token: string; renewAt: number } | undefined;

  const renew = async (): Promise<string | undefined> => {
    const stored = await session.prepareRefresh(await session.read());
    if (!stored) return undefined;
    const grant = { grant_type: "refresh_token", refresh_token: stored.refresh_token, ...narrowing };
    try {
      const headers = { "Idempotency-Key": stored.refresh_key as string };
      const { access_token, expires_in, refresh_token, user } = await send<Tokens>(targetOf("POST /token", grant), {
        headers,
      });
      // The session keeps its own access token, and takes only the refresh token's successor.
      const successor = { user, refresh_token, refresh_key: undefined };
      await session.replace("updated", successor, stored);
      held = { sessionId: stored.id, token: access_token, renewAt: Date.now() + expires_in * 900 };
      return await current();
    } catch (error) {
      if ((error as PosternError).code !== "invalid_grant") throw error;
      await session.replace("signed_out", undefined, stored);
      return undefined;
    }
  };

  const current = async (): Promise<string | undefined> => {
    const stored = await session.read();
    return stored && held && held.sessionId === stored.id && Date.now() < held.renewAt ? held.token : undefined;
  };

  return async (options) => {
    if (options?.renew) held = undefined;
    return (await current()) ?? session.refreshing(async () => (await current()) ?? renew());
  };
}
