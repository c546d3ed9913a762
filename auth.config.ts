import { defineConfig } from "./lib/config.ts";

// What needs code: profile fields, claims, roles, hooks, templates. See docs/configuration.md.
export default defineConfig({});
