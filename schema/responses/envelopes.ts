import * as v from "valibot";
import { Integer, Text } from "./fields.ts";

/**
 * The answer to an update. `changed` is false if everything was already as requested.
 * @example
 * const user: Changed<User> = await auth.users.addRole("ada@example.com", "editor");
 */
export type Changed<Item> = Item & { changed: boolean };

/**
 * Builds the schema of `Changed<Item>` for the OpenAPI document. The client exports only its type.
 * @example
 * type ChangedSchema = ReturnType<typeof changed>;
 */
export const changed = (item: v.ObjectSchema<v.ObjectEntries, undefined>): v.GenericSchema =>
  v.object({ ...item.entries, changed: v.boolean() });

export const Problem = v.object({
  status: Integer,
  code: v.string(),
  title: v.string(),
  /** With `not_found`: what is missing, in English. */
  detail: v.optional(v.string()),
  request_id: v.string(),
  mfa_token: v.optional(v.string()),
  /** With `mfa_required`: the second factors that the user can answer with. */
  factors: v.optional(v.array(v.picklist(["totp", "passkey"]))),
  /** The step that succeeded, although no session was opened. */
  completed: v.optional(v.picklist(["registered", "confirmed", "password_changed"])),
  /** From `/health`: what is wrong with the database. */
  fault: v.optional(v.picklist(["cannot_read", "not_migrated", "schema_unusable", "cannot_write"])),
  errors: v.optional(v.array(v.object({ field: v.string(), code: v.string(), message: v.string() }))),
});

/**
 * The body of an error (`application/problem+json`). Branch on `code`, which is stable; `title` is translated.
 * @example
 * const problem: Problem = await response.json();
 * if (problem.code === "validation_failed") console.log(problem.errors);
 */
export type Problem = v.InferOutput<typeof Problem>;

/**
 * One page of a list. Pass `next_cursor` as `cursor` for the next page; it is null on the last.
 * @example
 * const page: List<User> = await auth.users.list();
 * if (page.next_cursor) await auth.users.list({ cursor: page.next_cursor });
 */
export interface List<Item> {
  items: Item[];
  next_cursor: string | null;
  page?: number;
  per_page?: number;
  total?: number;
  pages?: number;
  has_next?: boolean;
  has_prev?: boolean;
  prev_page?: number | null;
  next_page?: number | null;
}

/**
 * Builds the schema of `List<Item>` for the OpenAPI document. The client exports only its type.
 * @example
 * type ListSchema = ReturnType<typeof listOf>;
 */
export function listOf(item: v.GenericSchema): v.GenericSchema {
  const [count, flag] = [v.optional(Integer), v.optional(v.boolean())];
  return v.object({
    items: v.array(item),
    next_cursor: Text,
    page: count,
    per_page: count,
    total: count,
    pages: count,
    has_next: flag,
    has_prev: flag,
    prev_page: v.nullish(Integer),
    next_page: v.nullish(Integer),
  });
}
