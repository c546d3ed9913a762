import { expect, test } from "vitest";
import { launch, scratchDir } from "../support/cli.ts";
import { asApp } from "../support/manual.ts";

const CONFIG = `
import { defineConfig } from "postern/config";
import * as v from "valibot";
export default defineConfig({
  profile: v.object({ name: v.string(), age: v.optional(v.number(), 0) }),
  roles: { member: { permissions: ["posts:read"] }, editor: { permissions: ["posts:read", "posts:write"] }, guest: {} },
  claims: async (user, { env }) => ({ name: user.profile.name, plan: String(env.PLAN) }),
});
export const reshaped = defineConfig({
  profile: v.object({ name: v.string() }),
  userPayload: (user) => ({ id: user.id, display: user.profile.name }),
});
export const bare = defineConfig({});`;

/** A line that ends in "// no" must not compile. */
const APP = `
import express from "express";
import { Hono } from "hono";
import { createClient, type UserOf } from "postern/client";
import { createGuard as createExpressGuard, type GuardOf as ExpressGuardOf } from "postern/express";
import { createGuard, type GuardOf } from "postern/guard";
import { useAuth, useUser } from "postern/react";
import { createTestPostern } from "postern/testing";
import config, { type bare, type reshaped } from "./auth.config.js";

export const auth = createClient<UserOf<typeof config>>({ url: "" });
const { profile } = await auth.me();
profile.age.toFixed() + profile.name.trim();
profile.nmae; // no
auth.register({ email: "", profile: { name: "Ada" } });
auth.register({ email: "", profile: { name: 1 } }); // no
auth.register({ email: "", profile: {} }); // no
auth.updateMe({ profile: { age: null } });
auth.updateMe({ profile: { nmae: "" } }); // no
useUser<typeof auth>()?.profile.name.trim();
useUser<typeof auth>()?.profile.nmae; // no
const state = useAuth<typeof auth>();
if (state.status === "signed_in") state.user.profile.age.toFixed();
state.user.email; // no
useAuth().client.logout();

const own = createClient<UserOf<typeof reshaped>>({ url: "" });
(await own.me()).display.trim();
(await own.me()).email; // no
own.register({ email: "", profile: { name: 1 } }); // no
const plain = createClient<UserOf<typeof bare>>({ url: "" });
(await plain.updateMe({ profile: { any: 1 } })).profile.any;

export const guard: GuardOf<typeof config> = createGuard({ url: "" });
guard.permissionsRequired("posts:write", ["posts:read", "auth:users:read"]);
guard.permissionsRequired("posts:wirte"); // no
guard.permissionsAccepted("posts:wirte"); // no
guard.require({ permissions: ["posts:wirte"] }); // no
guard.rolesRequired("editr"); // no
new Hono().get("/", guard.loginRequired(), (c) => {
  c.var.user.hasPermissions("posts:wirte"); // no
  c.var.user.claims?.plan.toFixed(); // no
  return c.text(c.var.user.claims?.plan.trim() ?? "");
});
const open: GuardOf<typeof bare> = createGuard({ url: "" });
open.permissionsRequired("anything");

const connect: ExpressGuardOf<typeof config> = createExpressGuard({ url: "" });
connect.rolesRequired("editr"); // no
connect.permissionsRequired("posts:wirte"); // no
express().use(connect.optional()).get("/cases/:id", connect.rolesRequired("editor"), (req, res) => {
  connect.callerOf(req).email; // no
  res.send(req.params.id.trim() + connect.userOf(req).claims?.name.trim());
});
await createTestPostern(config);`;

/** What compiled against the release. */
const RELEASED = `
import { createClient, type User } from "postern/client";
import { type Config, defineConfig, type RoleOf } from "postern/config";
import { type Authenticated, createGuard, type Guard, type Rule } from "postern/guard";
const config = defineConfig<{ name: string }, "editor">({
  roles: { editor: { permissions: ["a"] } },
  claims: (user) => ({ name: user.profile.name }),
  userPayload: (user) => ({ id: user.id }),
});
export const typed: Config<{ name: string }, "editor"> = config;
const guardFor = <Role extends string>(): Guard<Role> => createGuard<Role>({ url: "" });
const rule: Rule<RoleOf<typeof config>> = { roles: ["editor"], permissions: ["any"] };
const user = (await guardFor<RoleOf<typeof config>>().require(rule).check(new Request(""))) as Authenticated;
user.claims?.anything;
const meOf = <Own>(): Promise<Own> => createClient<Own>({ url: "" }).me();
await meOf<User>();
createClient<{ profile: { name: string } }>({ url: "" }).register({ email: "", password: "", profile: { other: 1 } });`;

test("types follow auth.config.ts to the client, the hooks and both guards", async () => {
  const compilerOptions = {
    strict: true,
    declaration: true,
    outDir: "out",
    skipLibCheck: true,
    module: "nodenext",
    types: ["node"],
  };
  const dir = asApp(scratchDir(), {
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    "auth.config.ts": CONFIG,
    "app.ts": APP.replace(/^.*\/\/ no$/gm, "// @ts-expect-error\n$&"),
    "released.ts": RELEASED,
  });
  expect(await launch("tsc", [], { cwd: dir }).finished).toMatchObject({ code: 0, stdout: "" });
});
