import { beforeAll, expect, test } from "vitest";
import { enrol, totpCode } from "../support/authenticator.ts";
import { inspect, useBrowser } from "../support/browser.ts";
import { useOrgs } from "../support/orgs.ts";
import { populate } from "../support/population.ts";

// Visits every screen with a few hundred users and long names, and leaves its picture in test-results/.

const PROVIDERS = {
  GOOGLE: {},
  GITHUB: {},
  MICROSOFT: { TENANT: "common" },
  ACME: { ISSUER: "https://id.acme.invalid" },
};
const { api, mailbox, newOrg, invite, join } = useOrgs({
  config: "shop.config.ts",
  env: () => ({
    AUTH_PASSWORDLESS: "true",
    AUTH_PROVIDERS: Object.keys(PROVIDERS).join().toLowerCase(),
    ...Object.fromEntries(
      Object.entries(PROVIDERS).flatMap(([name, more]) =>
        Object.entries({ CLIENT_ID: "id", CLIENT_SECRET: "secret", ...more }).map(([key, value]) => [
          `AUTH_PROVIDER_${name}_${key}`,
          value,
        ]),
      ),
    ),
  }),
});
const open = useBrowser();
const site = () => api.url.replace("127.0.0.1", "localhost");

const LONG = "Maximiliane-Bartholomäa Wolfeschlegelsteinhausenbergerdorff-Featherstonehaugh";
let admin;
let signedOut;
let signedIn;
let withFactor;

beforeAll(async () => {
  await populate(api, 300);
  const long = {
    email: "maximiliane.wolfeschlegelsteinhausenbergerdorff@a-rather-long-company-name.example.com",
    profile: { name: LONG, company: LONG, tags: ["a", "b"] },
  };
  admin = await api.signUp({ ...long, username: "maximiliane_wolfeschlegelsteinhausen" });
  await api.cli(["roles", "add", admin.email, "admin"]);
  admin = await api.signIn(admin);
  withFactor = await enrol(
    api,
    await api.signUp({ email: "priya.raghunathan@example.com", profile: { name: "Priya Raghunathan" } }),
  );
  const org = await newOrg({ owner: admin, name: `${LONG} & Partners` });
  await join(org, ["org:admin"], withFactor);
  const invitation = await invite(org, "someone.with.a.long.mailbox@a-rather-long-company-name.example.com", [
    "org:member",
  ]);
  await api.post("/keys", { name: LONG }, admin);
  const client = await api.post(
    "/clients",
    { name: LONG, redirect_uris: ["https://a-rather-long-company-name.example.com/oauth/callback"] },
    admin,
  );
  await api.post(
    "/apis",
    { audience: "https://notes.example.com", name: "Notes", scopes: { "notes:read": "Read your notes" } },
    admin,
  );
  await api.post("/users", { email: "refused@example.com", invite: true }, admin);
  await api.patch("/users/user-0299", { active: false, profile: { name: "Renamed Person" } }, admin);
  await api.put(`/users/${withFactor.id}/roles/editor?scope=case:42`, admin);
  await api.post("/reset", { email: withFactor.email });
  const reset = await mailbox.take(withFactor.email, /Reset/);

  const user = `/admin/users/${withFactor.id}`;
  signedOut = {
    login: "/login",
    register: "/register",
    forgot: "/reset",
    reset: reset.path,
    passwordless: "/passwordless",
    join: invitation.link,
    404: "/nowhere",
  };
  signedIn = {
    ...Object.fromEntries(
      [
        "account",
        "account/delete",
        "change",
        "change/email",
        "mfa",
        "passkeys",
        "oauth/identities",
        "consents",
        "keys",
        "orgs",
        "device",
        "logout",
      ].map((path) => [path, `/${path}`]),
    ),
    ...Object.fromEntries(["", "/members", "/invitations", "/activity"].map((path) => [`org${path}`, org.path + path])),
    ...Object.fromEntries(
      ["", "/users", "/new-user", "/orgs", "/roles", "/new-role", "/clients", "/apis", "/activity", "/outbox"].map(
        (path) => [`admin${path}`, `/admin${path}`],
      ),
    ),
    ...Object.fromEntries(["", "/edit", "/password", "/impersonate"].map((path) => [`admin/user${path}`, user + path])),
    "admin/self": `/admin/users/${admin.id}`,
    "admin/org": `/admin/orgs/${org.id}`,
    "admin/client": `/admin/clients/${client.body.client_id}`,
  };
});

const SIZES = { desktop: { width: 1100, height: 720 }, phone: { width: 375, height: 740 } };
const EVERY_WAY = Object.keys(SIZES).flatMap((size) =>
  ["light", "dark"].flatMap((scheme) => ["en", "de"].map((locale) => [size, scheme, locale])),
);

/** Between them, these two have each size, scheme and language. SCREENS=all takes all eight. */
const WAYS = process.env.SCREENS === "all" ? EVERY_WAY : [EVERY_WAY[0], EVERY_WAY[7]];

test.each(WAYS)(
  "every screen reads well on a %s, %s, in %s",
  async (size, colorScheme, locale) => {
    const page = await open({ viewport: SIZES[size], colorScheme, locale });
    async function look(name) {
      await inspect(page, `screens/${size}-${colorScheme}-${locale}/${name.replaceAll("/", "-")}`);
      const text = await page.locator("body").innerText();
      expect(
        text.match(
          /\b(admin|log|action|label|account|notice|user|mfa|passkeys|password)\.[a-z_]+\b|undefined|\[object|\bamr:|\["/g,
        ),
        name,
      ).toBeNull();
      const cutOff = await page.evaluate(() =>
        [...document.querySelectorAll("main *:not(svg *, thead *)")]
          .filter((one) => one.getBoundingClientRect().right > one.closest("main").getBoundingClientRect().right)
          .map((one) => one.outerHTML.slice(0, 80)),
      );
      expect(cutOff, name).toEqual([]);
    }
    async function visit(paths) {
      for (const [name, path] of Object.entries(paths)) {
        expect((await page.goto(site() + path)).status(), name).toBe(name === "404" ? 404 : 200);
        await look(name);
      }
    }
    async function submit(fields) {
      for (const [name, value] of Object.entries(fields)) await page.locator(`[name=${name}]`).first().fill(value);
      await Promise.all([page.waitForEvent("load"), page.locator("main button[type=submit]").first().click()]);
    }
    async function signIn({ email, password }) {
      await page.goto(`${site()}/login?prompt=login`);
      await submit({ identity: email, password });
    }

    await visit(signedOut);
    await signIn(withFactor);
    await look("second-step");
    await signIn(admin);
    await visit(signedIn);
    await signIn(await api.signUp());
    await page.goto(`${site()}/mfa`);
    await submit({});
    await look("enrol");
    await submit({ code: totpCode((await page.locator("code").textContent()).replaceAll(" ", "")) });
    await look("recovery");
  },
  240_000,
);
