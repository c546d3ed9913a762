import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

function findChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((dir) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(dir, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!found) throw new Error("Install Chromium, or set CHROMIUM to its path.");
  return found;
}

export const PHONE = { viewport: { width: 375, height: 740 }, colorScheme: "dark" };

/** Returns a function that opens a page in a new profile. A CSP violation or a script error fails the test. */
export function useBrowser(flags = []) {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-quic", ...flags] });
  });
  afterAll(() => browser.close());

  return async (options) => {
    const context = await browser.newContext({ viewport: { width: 1100, height: 720 }, locale: "en", ...options });
    context.setDefaultTimeout(10_000);
    const faults = [];
    context.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
    context.on("weberror", (error) => faults.push(error.error().message));
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    return context.newPage();
  };
}

/** Saves a screenshot in test-results/, and checks that the page fits its screen and axe finds nothing serious. */
export async function inspect(page, name) {
  await page.screenshot({ path: `test-results/${name}.png`, fullPage: true, caret: "initial" });
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate("axe.run({ preload: false })");
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(serious.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html}`)).toEqual([]);
  expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth"), `${name} fits`).toBe(true);
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();
export const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
export const see = (page, text) => page.getByText(text).first().waitFor();

export async function fill(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
}

export async function signIn(page, { email, password }) {
  await fill(page, { "Email or username": email, Password: password });
  await press(page, "Sign in");
}

/** Turns on Chromium's virtual authenticators. `plugIn` adds one that keeps passkeys and verifies its user. */
export async function virtualAuthenticators(page) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const options = {
    protocol: "ctap2",
    transport: "internal",
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
  };
  return { devtools, plugIn: () => devtools.send("WebAuthn.addVirtualAuthenticator", { options }) };
}
