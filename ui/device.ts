const BROWSERS = { Edge: /Edg/, Opera: /OPR/, Firefox: /Firefox|FxiOS/, Chrome: /Chrome|CriOS/, Safari: /Safari/ };
const SYSTEMS = {
  iOS: /iPhone|iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

/** A short label for a list of devices. Anything that is not a known browser is shown as it was sent. */
export function deviceName(userAgent: string | null): string | undefined {
  if (!userAgent) return undefined;
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (names) => Object.entries(names).find(([, mark]) => mark.test(userAgent))?.[0],
  );
  return browser && system ? `${browser} · ${system}` : userAgent.slice(0, 100);
}
