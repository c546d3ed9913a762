import type { ProfileField } from "./pages.ts";
import type { AuthPermission } from "./permissions.ts";
import type { ApiKey, Entry, Factors, Grant, List, Member, Org, Session, User } from "./responses.ts";

/** The console's sections, by their paths under /admin. */
export const CONSOLE_SECTIONS = {
  overview: { path: "", needs: "auth:users:read" },
  users: { path: "/users", needs: "auth:users:read" },
  orgs: { path: "/orgs", needs: "auth:orgs:read" },
  roles: { path: "/roles", needs: "auth:roles:read" },
  clients: { path: "/clients", needs: "auth:clients:read" },
  apis: { path: "/apis", needs: "auth:clients:read" },
  activity: { path: "/activity", needs: "auth:activity:read" },
  outbox: { path: "/outbox", needs: "auth:outbox:read" },
} satisfies Record<string, { path: string; needs: AuthPermission }>;

/** Entries of the log, with the email or name of each actor, app and organisation that still exists, by id. */
export interface NamedEntries extends List<Entry> {
  names: Map<string, string>;
}

export interface Day {
  date: string;
  sign_ups: number;
  sign_ins: number;
  failures: number;
}

/** Parts that the viewer may not read are left out. */
export interface Overview {
  users: number;
  days: Day[];
  sealedAt: string | null;
  /** When the oldest entry was written that should have been sealed by now. */
  unsealedSince: string | null;
  deliveries?: { late: number; givenUp: number };
  laxRules: string[];
}

export interface UserDetails {
  user: User;
  grants: List<Grant>;
  devices: Session[];
  factors: Factors;
  roleNames: string[];
  isLocked: boolean;
  hasSignedIn: boolean;
  /** The user is the viewer. */
  isSelf: boolean;
  /** The user holds an `auth:` permission that the viewer lacks. */
  isBeyond: boolean;
  history?: NamedEntries;
  keys?: ApiKey[];
  orgs?: Org[];
}

export interface UserForm {
  user: User;
  fields: ProfileField[];
}

export interface OrgDetails {
  org: Org;
  members: List<Member>;
  roleNames: string[];
  keys?: ApiKey[];
}
