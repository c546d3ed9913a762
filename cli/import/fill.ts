import type { Filling, History } from "../../db/fill-in.ts";
import { MAX_PROFILE_BYTES } from "../../lib/features/accounts/profile.ts";
import { identityKey } from "./identities.ts";
import type { Read, Stop } from "./user.ts";

// What a later import may add to an account that an earlier import made. The activity log shows what has been done to
// the account since. An action that may have left a value empty on purpose stops the import from filling it.

const PROOF_OR_RESCUE =
  "user\\.(confirmed|unconfirmed|email_changed|registered_again|revoked)|password\\.(changed|reset|set)";

const CLOSED_BY = {
  // Whoever has since confirmed the email, or recovered the account, may not be the person in the export.
  password: new RegExp(`^(${PROOF_OR_RESCUE})$`),
  identities: new RegExp(`^(${PROOF_OR_RESCUE}|identity\\.removed)$`),
  secondFactor: new RegExp(`^(${PROOF_OR_RESCUE}|mfa\\.(enabled|disabled|cleared))$`),
  confirmation: /^user\.(unconfirmed|email_changed|registered_again)$/,
  roles: /^user\.(email_changed|registered_again|revoked)$/,
  details: /^user\.(updated|username_changed|confirmed|email_changed)$/,
  holdForFactor: /^mfa\.(disabled|cleared)$/,
  stop: /^user\.activated$/,
};

const isOpenIn = ({ actions }: History, gap: keyof typeof CLOSED_BY): boolean =>
  !actions.some((action) => CLOSED_BY[gap].test(action));

const takesSeed = (history: History): boolean => !history.hasTotp && isOpenIn(history, "secondFactor");

/** Why the files would deactivate this account. A second factor set up or removed in Postern overrides the export's. */
export function stopFor({ person, stop, stopWithoutSeed }: Read, history: History): Stop | undefined {
  if (history.hasTotp || !isOpenIn(history, "holdForFactor")) return person.stopped;
  return takesSeed(history) ? stop : stopWithoutSeed;
}

function detailsFor({ user }: Read, { user: stored }: History, isUsernameFree: boolean): Filling["values"] {
  const lacking = Object.entries(user.profile).filter(([key]) => !Object.hasOwn(stored.profile, key));
  const profile = { ...stored.profile, ...Object.fromEntries(lacking) };
  return {
    ...(lacking.length > 0 && Buffer.byteLength(JSON.stringify(profile)) <= MAX_PROFILE_BYTES && { profile }),
    ...(user.username &&
      !stored.username &&
      isUsernameFree && { username: user.username, usernameKey: user.usernameKey }),
    ...(user.locale && !stored.locale && { locale: user.locale }),
  };
}

function pastFor({ user, person }: Read, { user: stored }: History): Filling["values"] {
  const { loginCount, currentLoginAt, currentLoginIp, lastLoginAt, lastLoginIp } = user;
  const hasNoLogins = stored.loginCount === 0 && stored.currentLoginAt === null;
  return {
    // An earlier import that had no creation time stored the time of the import.
    ...((person.createdAt ?? Infinity) < stored.createdAt && { createdAt: person.createdAt }),
    ...(hasNoLogins &&
      (loginCount || currentLoginAt) && { loginCount, currentLoginAt, currentLoginIp, lastLoginAt, lastLoginIp }),
  };
}

/** What to add to an existing account, or undefined if there is nothing. `read` has the stored user's id. */
export function fillingFor(read: Read, history: History, isUsernameFree: boolean): Filling | undefined {
  const { user, person, hasOwnId } = read;
  const { user: stored } = history;
  if (!history.isWholeSinceImport) return undefined;
  const isOpen = (gap: keyof typeof CLOSED_BY): boolean => isOpenIn(history, gap);
  // When only the email matches, an account that is unconfirmed on one side may belong to a stranger.
  const isStoredStranger =
    stored.confirmedAt === null &&
    user.confirmedAt !== null &&
    (stored.passwordHash !== null || history.identities.length > 0);
  // The exception is a bare list, with no ids and no confirmation column: it is taken to mean the existing accounts.
  const isBareList = person.isConfirmed === undefined && person.id === undefined;
  const isIncomingStranger = stored.confirmedAt !== null && user.confirmedAt === null && !isBareList;
  if (!hasOwnId && (isStoredStranger || isIncomingStranger)) return undefined;

  const stop = stopFor(read, history);
  const deactivates = stop && stored.active && isOpen("stop");
  // An account that an operator activated stays active, but gains no credential that was not enough in the source.
  const isUnguarded = stop && stop !== "factor_carried" && stored.active && !deactivates;
  const takes = (way: "password" | "identities"): boolean => isOpen(way) && !isUnguarded;
  const values: Filling["values"] = {
    ...(user.passwordHash && !stored.passwordHash && takes("password") && { passwordHash: user.passwordHash }),
    ...(user.confirmedAt && !stored.confirmedAt && isOpen("confirmation") && { confirmedAt: user.confirmedAt }),
    ...(deactivates && { active: false }),
    ...(isOpen("details") && detailsFor(read, history, isUsernameFree)),
    ...pastFor(read, history),
  };
  const identities = (read.owned.identities ?? []).filter((one) => !history.identities.includes(identityKey(one)));
  const owned = {
    identities: takes("identities") ? identities : [],
    totps: (takesSeed(history) && read.owned.totps) || [],
    recovery_codes: (takesSeed(history) && read.owned.totps?.length && read.owned.recovery_codes) || [],
  };
  const grants = read.grants.filter(
    ({ role, scope }) =>
      isOpen("roles") &&
      !history.orgScopes.includes(scope) &&
      !history.grants.some((had) => had.role === role && (had.scope ?? "") === scope),
  );
  const isEmpty = Object.keys(values).length + grants.length + owned.identities.length + owned.totps.length === 0;
  return isEmpty ? undefined : { id: stored.id, lastEntry: history.lastEntry, values, grants, owned };
}
