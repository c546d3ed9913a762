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
import { newEmail, PASSWORD } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

// WebAuthn needs a domain name.
const site = () => api.url.replace("127.0.0.1", "localhost");
const api = useStack({
  topology: "single",
  env: () => ({
    AUTH_URL: site(),
    AUTH_MFA_REQUIRED: "true",
    AUTH_MFA_REMEMBER_FOR: "30 days",
    AUTH_PASSWORD_CONFIRM: "true",
  }),
});
const open = useBrowser();

test("a new user must enrol, later answers with a passkey, and is then remembered", async () => {
  const page = await open(PHONE);
  const user = { email: newEmail(), password: PASSWORD };
  await page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = async () => false");
  await page.goto(`${site()}/register?next=/passkeys`);
  await fill(page, { "Email address": user.email, Password: PASSWORD, "Repeat the password": PASSWORD });
  await inspect(page, "register-twice");
  await press(page, "Create account");
  await see(page, "This account needs two-factor authentication.");
  await inspect(page, "enrolment-required");
  await press(page, "Set up an authenticator app");
  const secret = (await page.locator("code").textContent()).replaceAll(" ", "");
  await fill(page, { Code: "000" });
  await press(page, "Confirm");
  await see(page, "This code is wrong");
  await fill(page, { Code: totpCode(secret) });
  await press(page, "Confirm");
  await see(page, "Your recovery codes");
  await follow(page, "Continue");

  const { plugIn } = await virtualAuthenticators(page);
  await plugIn();
  await fill(page, { "Name of the new passkey": "Phone" });
  await press(page, "Add a passkey");
  await see(page, "Saved.");

  const lastAmr = async () => JSON.parse(await api.value("select amr from auth_sessions order by created_at desc"));
  await follow(page, "Sign out");
  await press(page, "Sign out");
  await signIn(page, user);
  await fill(page, { Code: "000" });
  await press(page, "Sign in");
  await see(page, "This code is wrong");
  await page.getByLabel("Do not ask again on this device").check();
  await inspect(page, "second-step-passkey");
  await press(page, "Sign in with a passkey");
  await see(page, "Your account");
  expect(await lastAmr()).toEqual(["pwd", "passkey", "mfa"]);

  await press(page, "Sign out");
  await signIn(page, user);
  await see(page, "Recent activity");
  expect(await lastAmr()).toEqual(["pwd", "device", "mfa"]);
});
