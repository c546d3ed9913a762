import * as v from "valibot";
import { RoleName, Scope } from "./names.ts";
import { paging } from "./paging.ts";

export const ScopeQuery = v.strictObject({ scope: v.optional(Scope) });

export const GrantsQuery = v.strictObject({ role: v.optional(RoleName), ...paging });
export type GrantsQuery = v.InferOutput<typeof GrantsQuery>;
