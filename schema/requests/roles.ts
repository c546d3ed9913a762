import * as v from "valibot";
import { Permissions, RoleName } from "./names.ts";

const details = {
  description: v.nullish(v.pipe(v.string(), v.maxLength(500))),
  permissions: v.optional(Permissions),
};

export const CreateRoleBody = v.strictObject({ name: RoleName, ...details });
export type CreateRoleBody = v.InferOutput<typeof CreateRoleBody>;

export const UpdateRoleBody = v.strictObject({ name: v.optional(RoleName), ...details });
export type UpdateRoleBody = v.InferOutput<typeof UpdateRoleBody>;
