import type { ProfileField } from "./pages.ts";
import type { Entry, Factors, Session, User } from "./responses.ts";

export interface AccountPage {
  user: User;
  /** The profile's fields that the user can edit here. */
  fields: ProfileField[];
  factors: Factors;
  /** Of the features that are on. */
  counts: { apps?: number; keys?: number; orgs?: number };
  devices: Session[];
  activity: Entry[];
  /** Where the link back to the app leads. */
  appUrl?: string;
}

export interface DeletionPage {
  email: string;
  /** The organisations that need another owner first. */
  soleOwnerOf: { id: string; name: string }[];
}
