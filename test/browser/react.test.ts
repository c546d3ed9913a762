import { build } from "esbuild";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createClient } from "../../sdk/client.ts";
import { AuthProvider, useAuth } from "../../sdk/react.ts";
import { fill, press, see, useBrowser } from "../support/browser.ts";
import { newDir, removeDir } from "../support/cli.ts";
import { asApp, recipe } from "../support/manual.ts";
import { listen } from "../support/proxy.ts";
import { useStack } from "../support/stack.ts";

const scripts = {};
let site;
beforeAll(async () => {
  site = await listen((request, response) => {
    const name = request.url.slice(1);
    if (scripts[name]) return response.setHeader("content-type", "text/javascript").end(scripts[name]);
    const props = { client: createClient({ url: api.url }), initialUser: { email: "from the server" } };
    const Who = () => createElement("p", null, useAuth().user?.email);
    const rendered = name === "hydrated" ? renderToString(createElement(AuthProvider, props, createElement(Who))) : "";
    response.setHeader("content-type", "text/html; charset=utf-8");
    response.end(`<div id="root">${rendered}</div><script type="module" src="/${name}.js"></script>`);
  });
});
afterAll(() => site.close());
const api = useStack({ env: () => ({ AUTH_ORIGINS: site.url }), only: ["register", "login", "logout", "me"] });
const open = useBrowser();

beforeAll(async () => {
  const dir = asApp(newDir(), {
    "App.jsx": recipe("App.jsx").replace("http://localhost:8787", api.url),
    "recipe.jsx": `import { StrictMode } from "react";
      import { createRoot } from "react-dom/client";
      import { App } from "./App.jsx";
      createRoot(root).render(<StrictMode><App /></StrictMode>);`,
    "PerTab.jsx": recipe("App.jsx")
      .replace("http://localhost:8787", api.url)
      .replace('mode: "cookie"', "storage: sessionStorage"),
    "apart.jsx": `import { createRoot } from "react-dom/client";
      import { App } from "./PerTab.jsx";
      createRoot(root).render(<App />);`,
    "hydrated.jsx": `import { hydrateRoot } from "react-dom/client";
      import { createClient } from "postern/client";
      import { AuthProvider, useAuth } from "postern/react";
      const Who = () => <p>{useAuth().user?.email ?? "nobody"}</p>;
      const client = createClient({ url: "${api.url}", mode: "cookie" });
      hydrateRoot(root, <AuthProvider client={client} initialUser={{ email: "from the server" }}><Who /></AuthProvider>);`,
  });
  const entryPoints = ["recipe.jsx", "apart.jsx", "hydrated.jsx"];
  const { outputFiles } = await build({
    absWorkingDir: dir,
    entryPoints,
    outdir: "out",
    bundle: true,
    write: false,
    jsx: "automatic",
    format: "esm",
  });
  for (const { path, text } of outputFiles) scripts[path.split("/").at(-1)] = text;
  removeDir(dir);
});

test("the React recipe signs in, stays so after a reload, and follows another tab", async () => {
  const [page, { email, password }] = [await open(), await api.signUp()];
  await page.goto(`${site.url}/recipe`);
  await fill(page, { Email: email, Password: "a wrong one" });
  await press(page, "Sign in");
  await see(page, "not right");
  await fill(page, { Email: email, Password: password });
  await press(page, "Sign in");
  await see(page, email);

  const other = await page.context().newPage();
  await other.goto(`${site.url}/recipe`);
  await press(other, `Sign out ${email}`);
  await page.getByRole("button", { name: "Sign in" }).waitFor();
  expect(await page.context().cookies()).toEqual([]);
});

async function signInAt(page, path) {
  const { email, password } = await api.signUp();
  await page.goto(site.url + path);
  await fill(page, { Email: email, Password: password });
  await press(page, "Sign in");
  await see(page, email);
  return email;
}

test("a sign-out on Postern's own page shows once the app has the focus again", async () => {
  const page = await open();
  await signInAt(page, "/recipe");
  const other = await page.context().newPage();
  await other.goto(`${api.url}/logout`);
  await press(other, "Sign out");
  await expect
    .poll(() =>
      page
        .context()
        .cookies()
        .then((all) => all.map(({ name }) => name)),
    )
    .not.toContain("postern");
  await page.evaluate("dispatchEvent(new Event('focus'))");
  await page.getByRole("button", { name: "Sign in" }).waitFor();
});

test("tabs that keep a session each never show each other's user", async () => {
  const page = await open();
  const email = await signInAt(page, "/apart");
  await signInAt(await page.context().newPage(), "/apart");
  await page.waitForTimeout(500);
  expect(await page.getByRole("button").textContent()).toBe(`Sign out ${email}`);
});

test("what a server rendered hydrates without an error, and then gives way to the truth", async () => {
  const page = await open();
  expect(await (await page.goto(`${site.url}/hydrated`)).text()).toContain("<p>from the server</p>");
  await see(page, "nobody");
});
