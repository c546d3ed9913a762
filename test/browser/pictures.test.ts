import { expect, test } from "vitest";
import { enrol, totpCode } from "../support/authenticator.ts";
import { fill, press, see, signIn, useBrowser } from "../support/browser.ts";
import { useMailbox } from "../support/mailbox.ts";
import { ORGS_ON } from "../support/orgs.ts";
import { populate } from "../support/population.ts";
import { useStack } from "../support/stack.ts";

// Takes the README's pictures. To renew them, copy test-results/pictures/ to docs/images/.

const mailbox = useMailbox();
const api = useStack({
  topology: "single",
  config: "shop.config.ts",
  env: () => ({
    ...mailbox.env(),
    ...ORGS_ON,
    AUTH_STRICT: "links,factors,sessions,management",
    AUTH_PROVIDERS: "google,github",
    AUTH_PROVIDER_GOOGLE_CLIENT_ID: "id",
    AUTH_PROVIDER_GOOGLE_CLIENT_SECRET: "secret",
    AUTH_PROVIDER_GITHUB_CLIENT_ID: "id",
    AUTH_PROVIDER_GITHUB_CLIENT_SECRET: "secret",
  }),
});
const open = useBrowser();
const site = () => api.url.replace("127.0.0.1", "localhost");

async function shot(page, width, height) {
  await page.setViewportSize({ width, height });
  return (await page.screenshot()).toString("base64");
}

async function sideBySide(name, shots) {
  const page = await open({ viewport: { width: 100, height: 100 } });
  const images = shots.map((png) => `<img src="data:image/png;base64,${png}">`);
  await page.setContent(
    `<body style="margin: 0; display: flex; align-items: start; width: max-content">${images.join("")}`,
  );
  await page.screenshot({ path: `test-results/pictures/${name}.png`, fullPage: true });
}

test("the overview that the README shows agrees with the users and the log", { timeout: 90_000 }, async () => {
  await populate(api, 300);
  const profile = { name: "Ada Example", company: "Acme" };
  const admin = await enrol(api, await api.signUp({ email: "ada@example.com", username: "ada", profile }));
  await api.cli(["roles", "add", admin.email, "admin"]);
  await api.sql("update auth_users set confirmed_at = created_at");

  const [page, phone] = [await open(), await open({ colorScheme: "dark" })];
  for (const one of [phone, page]) await one.goto(`${site()}/login`);
  const login = await shot(page, 470, 795);
  for (const one of [phone, page]) await signIn(one, admin);
  await see(phone, "Two-factor authentication");
  await fill(page, { Code: totpCode(admin.secret, 1) });
  await press(page, "Sign in");
  await see(page, "Recent activity");
  await sideBySide("pages", [login, await shot(page, 770, 795), await shot(phone, 375, 795)]);

  await api.maintain();
  await page.goto(`${site()}/admin`);
  const [overview, text] = [await shot(page, 900, 775), await page.locator("main").innerText()];
  await page.goto(`${site()}/admin/users?sort=-current_login_at`);
  await sideBySide("console", [overview, await shot(page, 1100, 775)]);

  const firstDay = (Math.floor(Date.now() / 86_400_000) - 29) * 86_400_000;
  const [{ joined }] = await api.sql("select count(*) joined from auth_users where created_at >= ?", firstDay);
  expect(text).toMatch(new RegExp(`Users\\s+301\\b.*Sign-ups\\D+${joined}\\b`, "s"));
});
