import * as v from "valibot";

// These describe answers. Functions import only their types, so they cost no bundle size.

const Time = v.pipe(v.string(), v.isoTimestamp());
const Text = v.nullable(v.string());
const Names = v.array(v.string());

export const User = v.object({
  id: v.string(),
  email: v.string(),
  username: Text,
  active: v.boolean(),
  confirmed_at: v.nullable(Time),
  roles: Names,
  permissions: Names,
  profile: v.record(v.string(), v.unknown()),
  locale: Text,
  created_at: Time,
  updated_at: Time,
  login_count: v.number(),
  current_login_at: v.nullable(Time),
  current_login_ip: Text,
  last_login_at: v.nullable(Time),
  last_login_ip: Text,
});
export type User = v.InferOutput<typeof User>;

export const Tokens = v.object({
  access_token: v.string(),
  token_type: v.literal("Bearer"),
  expires_in: v.number(),
  refresh_token: v.string(),
  user: User,
});
export type Tokens = v.InferOutput<typeof Tokens>;

export const Session = v.object({
  id: v.string(),
  current: v.boolean(),
  ip: Text,
  user_agent: Text,
  amr: Names,
  created_at: Time,
  last_used_at: Time,
  expires_at: Time,
});
export type Session = v.InferOutput<typeof Session>;

export const Problem = v.object({
  status: v.number(),
  code: v.string(),
  title: v.string(),
  request_id: v.string(),
  errors: v.optional(v.array(v.object({ field: v.string(), code: v.string(), message: v.string() }))),
});
export type Problem = v.InferOutput<typeof Problem>;

export interface List<Item> {
  items: Item[];
  next_cursor: string | null;
  page?: number;
  per_page?: number;
  total?: number;
  pages?: number;
  has_next?: boolean;
  has_prev?: boolean;
}
