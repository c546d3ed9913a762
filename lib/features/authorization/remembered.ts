import type { Account } from "../../../db/accounts.ts";
import type { ClientRow } from "../../../db/clients.ts";
import type { Access, Remembered } from "../../../schema/tables/consents.ts";
import { isOpen, isPublic } from "../clients/kinds.ts";
import type { App } from "./request.ts";

// When an earlier yes stands for a new request.

/** The host that a redirect URI leads to, or a native app's scheme. */
export function placeOf(redirectUri: string): string {
  const { protocol, host } = new URL(redirectUri);
  return /^https?:$/.test(protocol) ? host : protocol;
}

/** Undefined where the user must be asked each time. */
function circumstancesOf(client: ClientRow, account: Account, redirectUri: string): string | undefined {
  const isNative = isPublic(client) && !redirectUri.startsWith("https:");
  // Any program on the machine can claim an app's scheme, or the id of a document that all installations share.
  if (isNative && (client.source === "document" || !redirectUri.startsWith("http:"))) return undefined;
  // The host is all that a user can check of an open client. And a thief who had their session may have made it.
  if (isOpen(client)) return `${placeOf(redirectUri)} ${account.uniquifier}`;
  return isNative ? placeOf(redirectUri) : "";
}

/** What a yes to this request would be remembered as. */
export function answerTo(
  { client, allowed }: App,
  account: Account,
  redirectUri: string,
  { access, org }: { access: Access; org?: string },
): Remembered | undefined {
  const circumstances = circumstancesOf(client, account, redirectUri);
  const ofApis = allowed
    .filter(({ audience }) => Object.hasOwn(access, audience))
    .flatMap(({ id, audience }) => [id, ...(access[audience] ?? []).map((scope) => `${id} ${scope}`)]);
  return circumstances === undefined
    ? undefined
    : { circumstances, allowed: [...(access[""] ?? []), ...ofApis, ...(org ? [`org ${org}`] : [])] };
}

export const isRemembered = (known: Remembered | null | undefined, answer: Remembered | undefined): boolean =>
  answer !== undefined &&
  known?.circumstances === answer.circumstances &&
  answer.allowed.every((item) => known.allowed.includes(item));

export function remembering(known: Remembered | null | undefined, answer: Remembered): Remembered {
  const earlier = known?.circumstances === answer.circumstances ? known.allowed : [];
  return { ...answer, allowed: [...new Set([...earlier, ...answer.allowed])] };
}
