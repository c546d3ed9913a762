import { expect, test } from "vitest";
import { totpCode } from "../support/authenticator.ts";
import {
  fill,
  follow,
  inspect,
  PHONE,
  press,
  see,
  signIn,
  useBrowser,
  virtualAuthenticators,
} from "../support/browser.ts";
import { newEmail } from "../support/http.ts";
import { useProvider } from "../support/provider.ts";
import { useStack } from "../support/stack.ts";

const provider = useProvider();
// WebAuthn needs a domain name, and AUTH_URL is the default, on 127.0.0.1. The name also makes the provider, on 127.0.0.1, another site.
const site = () => api.url.replace("127.0.0.1", "localhost");
const api = useStack({ env: () => ({ ...provider.env(site()) }) });
const open = useBrowser();

test("a passkey is added, renamed, used by autofill and by button, and removed", async () => {
  const page = await open();
  const { plugIn } = await virtualAuthenticators(page);
  await page.goto(`${site()}/passkeys`);
  await inspect(page, "login-all-ways");
  await signIn(page, await api.signUp());
  await see(page, "Add a passkey");
  await plugIn();
  await fill(page, { "Name of the new passkey": "Laptop" });
  await press(page, "Add a passkey");
  await see(page, "Saved.");
  await fill(page, { Name: "Work laptop" });
  await press(page, "Save");
  await page.locator('[value="Work laptop"]').waitFor();
  await inspect(page, "passkeys");

  // The virtual authenticator answers an autofill request by itself.
  await page.context().clearCookies();
  await page.goto(`${site()}/login`);
  await see(page, "Passkey used");

  await page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = async () => false");
  await press(page, "Sign out");
  await press(page, "Sign in with a passkey");
  await follow(page, "Manage passkeys");
  await press(page, "Remove");
  await see(page, "Saved.");
  expect(await api.value("select count(*) from auth_passkeys")).toBe(0);
});

test("a provider signs in, TOTP is enrolled, and the provider then leads to the second step", async () => {
  const page = await open(PHONE);
  provider.as({ email: newEmail() });
  await page.goto(`${site()}/login`);
  await follow(page, "Continue with Acme");
  await follow(page, "Manage two-factor authentication");
  await press(page, "Set up an authenticator app");
  await fill(page, { Code: "000" });
  await press(page, "Confirm");
  await see(page, "This code is wrong");
  await inspect(page, "enrol");
  const secret = (await page.locator("code").textContent()).replaceAll(" ", "");
  await fill(page, { Code: totpCode(secret) });
  await press(page, "Confirm");
  await see(page, "Your recovery codes");
  await inspect(page, "recovery-codes");

  await page.context().clearCookies();
  await page.goto(`${site()}/oauth/identities`);
  await follow(page, "Continue with Acme");
  await fill(page, { Code: "wrong" });
  await press(page, "Sign in");
  await see(page, "This code is wrong");
  await inspect(page, "second-step");
  await fill(page, { Code: totpCode(secret, 1) });
  await press(page, "Sign in");
  provider.as({ email: "second@example.com" });
  await follow(page, "Connect Other");
  await see(page, "second@example.com");
  await inspect(page, "identities");
  await press(page, "Remove");
  await expect.poll(() => page.getByRole("listitem").count()).toBe(1);
});
