// Pure, and shared with the guard in sdk/.

export const isSafeMethod = (method: string): boolean => /^(GET|HEAD|OPTIONS)$/i.test(method);

/**
 * Whether a browser was made to send this by a page that is not trusted. Pages with no referrer send
 * `Origin: null`, so their Sec-Fetch-Site speaks for them. With neither header, the sender is no browser.
 */
export function isForeign(headers: Headers, trusted: readonly string[]): boolean {
  const origin = headers.get("Origin");
  const site = headers.get("Sec-Fetch-Site");
  if (origin && origin !== "null") return !trusted.includes(origin);
  return site ? site !== "same-origin" && site !== "none" : origin === "null";
}
