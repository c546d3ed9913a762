import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { totpCode } from "../support/authenticator.ts";
import { fill, follow, press, see, signIn, useBrowser, virtualAuthenticators } from "../support/browser.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ topology: "single" });
const open = useBrowser();
const site = () => api.url.replace("127.0.0.1", "localhost");

async function signedInAt(path, options) {
  const page = await open(options);
  await page.goto(site() + path);
  await signIn(page, await api.signUp());
  await page.waitForURL(site() + path);
  return page;
}

async function downloaded(page, link) {
  const [file] = await Promise.all([page.waitForEvent("download"), follow(page, link)]);
  return text(await file.createReadStream());
}

test("a password can be shown, and is hidden again before it is sent", async () => {
  const page = await open();
  await page.goto(`${site()}/login`);
  await fill(page, { "Email or username": "ada", Password: "secret" });
  const type = () => page.locator("#password").getAttribute("type");
  await press(page, "Show");
  expect(await type()).toBe("text");
  await page.evaluate("document.forms[0].addEventListener('submit', (event) => event.preventDefault())");
  await press(page, "Sign in");
  expect(await type()).toBe("password");
});

test("times are in the reader's zone; without scripts they name theirs, and no dead button shows", async () => {
  const shown = async (options) => {
    const page = await signedInAt("/account", options);
    const time = page.locator("time").first();
    await page.waitForLoadState();
    return [page, await time.textContent(), new Date(await time.getAttribute("datetime"))];
  };
  const [, local, at] = await shown({ timezoneId: "Asia/Kathmandu", locale: "en-GB" });
  const expected = at.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "Asia/Kathmandu" });
  expect(local.replace(/\s/g, " ")).toBe(expected.replace(/\s/g, " "));

  const [page, plain] = await shown({ javaScriptEnabled: false });
  expect(plain).toMatch(/ UTC$/);
  await fill(page, { Name: "Ada" });
  await press(page, "Save");
  await see(page, "Saved.");
  expect(JSON.parse(await downloaded(page, "Download your data")).user.profile).toEqual({ name: "Ada" });
  await follow(page, "Change password");
  expect(await page.getByRole("button", { name: "Show" }).count()).toBe(0);
});

test("recovery codes can be copied and downloaded", async () => {
  const page = await signedInAt("/mfa", { permissions: ["clipboard-read", "clipboard-write"] });
  await press(page, "Set up an authenticator app");
  await fill(page, { Code: totpCode((await page.locator("code").textContent()).replaceAll(" ", "")) });
  await press(page, "Confirm");
  await press(page, "Copy");
  await see(page, "Copied");
  const codes = (await page.locator("li code").allTextContents()).join("\n");
  expect([codes.split("\n").length, await page.evaluate("navigator.clipboard.readText()")]).toEqual([10, codes]);
  expect(await downloaded(page, "Download")).toContain(codes);
});

test("a passkey that fails says why", async () => {
  const page = await signedInAt("/passkeys");
  const { devtools, plugIn } = await virtualAuthenticators(page);
  const { authenticatorId } = await plugIn();
  await press(page, "Add a passkey");
  await see(page, "Saved.");
  await press(page, "Add a passkey");
  await see(page, "This device already has a passkey");
  await page.context().setOffline(true);
  await press(page, "Add a passkey");
  await see(page, "could not be reached");
  await page.context().setOffline(false);
  await press(page, "Remove");
  await page.getByRole("button", { name: "Remove" }).waitFor({ state: "detached" });

  // The device still has the passkey that the account no longer does.
  // This device picks its passkey from autofill unasked, so an offer on the refusal's page would never end.
  const posts = [];
  page.on("request", (request) => request.url().endsWith("/passkeys/login/options") && posts.push(request));
  await page.goto(`${site()}/login?prompt=login`);
  await see(page, "no longer, part of an account");
  await page.waitForLoadState("networkidle");
  expect(posts).toHaveLength(1);

  await page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = async () => false");
  await page.goto(`${site()}/login?prompt=login`);
  await press(page, "Sign in with a passkey");
  await see(page, "no longer, part of an account");
  await devtools.send("WebAuthn.clearCredentials", { authenticatorId });
  await press(page, "Sign in with a passkey");
  await see(page, "has no passkey for this site");
});
