const MAX_CHARACTERS = 50;
/** With more, a phone may offer to call them. */
const MAX_DIGITS = 4;

/**
 * Anyone can name an organisation, and then have Postern mail that name to a stranger. Mail programs make links of
 * whatever looks like a domain, a URL or a phone number, so only words are kept.
 */
export function nameForMail(name: string): string {
  let digits = 0;
  const words = name
    .normalize("NFKC")
    .replace(/[^\p{L}\p{M}\p{N}\p{Extended_Pictographic}\p{Join_Control}&'’,+-]+/gu, " ")
    // A dialling prefix, and the letters that look like a dot or a colon.
    .replace(/\+(?=\p{N})|[\uA4F8-\uA4FD\u02D0]/gu, " ")
    .replace(/\p{N}/gu, (digit) => (++digits > MAX_DIGITS ? "" : digit))
    .trim()
    .split(/ +/);
  const characters = [...words.join(" ")];
  const kept = characters.slice(0, MAX_CHARACTERS).join("").trim();
  return kept === "" || characters.length > MAX_CHARACTERS ? `${kept}…` : kept;
}
