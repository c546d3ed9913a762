import { bundle } from "../cli/local/bundle.ts";
import { worker } from "../cli/local/workers.ts";
import { createUser, getUser } from "../lib/features/accounts/manage.ts";
import { compare } from "./compare.ts";
import { call, latency } from "./measure.ts";
import { populate } from "./populate.ts";
import { newWorld, type OnExit, PASSWORD, serve } from "./world.ts";

const SMALL = 10_000;

/** The check, and the first page of each list, whole and through each index. `ID` is a user from the middle. */
const INDEXED = [
  "/me",
  "/sessions",
  "/users",
  "/users?role=member",
  "/users?role=member&scope=team:1",
  "/users?scope=team:1",
  "/users?without_role=admin",
  "/users?active=false",
  "/users?q=example",
  "/users?sort=-current_login_at",
  "/users/ID/grants",
  "/roles",
  "/clients",
  "/outbox",
  "/outbox?failed=true",
  "/outbox?failed=false",
  "/activity",
  "/activity/mine",
  "/activity?action=user.imported",
  "/activity?actor_id=ID",
  "/activity?actor_id=u5000@example.com",
  "/activity?target_type=user&target_id=ID",
  "/activity?ip=192.0.2.1",
  "/activity?ip=10.0.19.136",
  "/activity?target_title=nobody@example.com",
  "/activity?source=service:none",
  "/activity?actor_type=client",
  "/activity?since=2020-01-01",
  "/admin/users",
  "/admin/users/ID",
  "/admin/activity",
];

/** These count rows, or read them all to find a few. */
const SCANS = [
  "/admin",
  "/users?page=1",
  "/users?q=u5000@",
  "/admin/users?q=Priya",
  "/admin/users?q=Family5000x",
  "/users?without_role=member",
];

const ADMIN = { email: "admin@example.com", password: PASSWORD };

interface Site {
  signIn(): Promise<Response>;
  get(path: string): Promise<Response>;
}

async function siteWith(users: number, onExit: OnExit): Promise<Site> {
  const world = await newWorld(onExit);
  await populate(world, users);
  await createUser(world.ctx, { ...ADMIN, roles: ["admin"] });
  const { id } = await getUser(world.ctx, `u${users / 2}@example.com`);
  const modules = (await bundle(["all"], { configFile: undefined, basic: false })).get("all");
  const origin = (await serve([worker("all", modules, world.variables)], onExit))("all");

  const signIn = (): Promise<Response> => call({ url: `${origin}/login` }, ADMIN);
  const Authorization = `Bearer ${(await (await signIn()).json()).access_token}`;
  return {
    signIn,
    get: (path) =>
      call({
        url: origin + path.replace("ID", id),
        headers: { Authorization, Accept: path.startsWith("/admin") ? "text/html" : "*/*" },
      }),
  };
}

export async function scale(onExit: OnExit, users: number): Promise<void> {
  const [large, small] = [await siteWith(users, onExit), await siteWith(SMALL, onExit)];
  const both = (title: string, count: number, request: (site: Site) => Promise<Response>): Promise<void> =>
    compare(`${title}, ms`, {
      [`${users} users`]: latency(count, () => request(large)),
      [`${SMALL} users`]: [latency(count, () => request(small)), { atMost: 1.25 }],
    });

  await both("Sign-in", 5, (site) => site.signIn());
  for (const path of INDEXED) await both(`GET ${path}`, 15, (site) => site.get(path));
  for (const path of SCANS) await both(`GET ${path}`, 1, (site) => site.get(path));
}
