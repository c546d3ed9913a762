const UNSAFE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

const escaped = (character: string): string =>
  character
    .split("")
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .join("");

/** Escapes control characters, so that users' text cannot move the cursor, change colours or reverse the line. */
export const printable = (text: string): string => text.replace(UNSAFE, escaped);
