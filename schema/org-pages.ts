import type { InvitationPreview, List, Org } from "./responses.ts";

// The data of the pages of organisations, invitations and API keys.

export type InOrg<Data = object> = Data & {
  org: Org;
  /** `gives` are the roles that the viewer can hand out. */
  viewer: { id?: string; isOperator: boolean; gives: string[] };
};

/** `switchTo` is set where an app has asked the user to choose. */
export type Switcher = List<Org & { switchTo?: string }> & { mayCreate: boolean };

export interface Invited extends InvitationPreview {
  /** The link's own path, with its token. */
  path: string;
  signedIn?: { email: string; isInvited: boolean };
  mayRegister: boolean;
}

/** The organisation whose keys a page shows. */
export type KeyOwner = Pick<Org, "id" | "name">;

export interface KeyForm {
  org?: KeyOwner;
  /** Those that the user can give the key. */
  permissions: string[];
}
