import type { ApiKey, Delivery, Entry, Factors, Grant, List, Member, Org, Session, User } from "./responses.ts";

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
  failed?: List<Delivery>;
}

export interface UserDetails {
  user: User;
  grants: List<Grant>;
  devices: Session[];
  factors: Factors;
  roleNames: string[];
  history?: Entry[];
  keys?: ApiKey[];
  orgs?: Org[];
}

export interface OrgDetails {
  org: Org;
  members: List<Member>;
  roleNames: string[];
  keys?: ApiKey[];
}
