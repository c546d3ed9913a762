import * as v from "valibot";
import { Label, Permissions } from "./names.ts";

export const CreateClientBody = v.strictObject({ name: Label, permissions: v.optional(Permissions) });
export type CreateClientBody = v.InferOutput<typeof CreateClientBody>;
