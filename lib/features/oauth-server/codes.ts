import type { Access } from "../../../schema/tables/consents.ts";
import { digest } from "../../base/crypto/digest.ts";

// What the pages store for the token endpoint. Each kind of code has a digest of its own, so none passes for another.

/** An app's request for tokens. */
export interface Asked {
  clientId: string;
  access: Access;
  /** The organisation that the app names, and once allowed, the one that the user chose. */
  org?: string;
}

/** The same, once a user has allowed it. */
export interface Approval extends Asked {
  /** The id that the app's session will have, by which a second use of the code ends it. */
  sessionId: string;
  /** The browser's session, which must still be open when the code is exchanged. */
  approvedIn: string;
  amr: string[];
  authenticatedAt: number;
}

export interface CodeApproval extends Approval {
  /** As the request gave it, which may be not at all. */
  redirectUri?: string;
  challenge?: string;
  nonce?: string;
  jkt?: string;
}

export interface DeviceRequest extends Asked {
  /** Of the whole device code. The ticket itself is found by the user code, with which the device code begins. */
  deviceCodeDigest: string;
  denied?: 1;
}

export const POLL_INTERVAL_MS = 5000;

export const digestOfCode = (code: string): Promise<string> => digest(`code:${code}`);

export const digestOfUserCode = (userCode: string): Promise<string> => digest(`device:${userCode}`);
