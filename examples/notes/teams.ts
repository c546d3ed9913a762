import type { Org } from "postern/client";
import { orgsOf } from "postern/orgs";
import { auth } from "./auth.ts";
import { element, make, onSubmit, showError, showList } from "./dom.ts";

const orgs = orgsOf(auth);
const picker = element<HTMLSelectElement>("team");

let teams: Org[] = [];
let teamToken: ReturnType<typeof orgs.tokensFor>;

/** The token holds the user's roles in the team, so the API checks it without asking Postern. */
async function showTeamNotes(init?: RequestInit): Promise<void> {
  const send = async (renew: boolean): Promise<Response> =>
    fetch(`/api/teams/${picker.value}/notes`, {
      ...init,
      headers: { Authorization: `Bearer ${await teamToken({ renew })}` },
    });
  const response = await send(false);
  // After a change of roles, a new token works. After a removal, Postern gives none.
  await showList("team-notes", response.status === 401 ? await send(true) : response);
}

async function showMembers(team: Org): Promise<void> {
  const mayManage = team.permissions.includes("org:members:write");
  element("invite").hidden = !mayManage;
  const rows = (await orgs.members.list(team.id)).items.map(({ user_id, email, roles }) => {
    const row = make("li", { textContent: `${email} ` });
    const onclick = () => orgs.members.remove(team.id, user_id).then(() => showTeams(team.id), showError);
    if (mayManage && !roles.includes("org:owner")) row.append(make("button", { textContent: "Remove", onclick }));
    return row;
  });
  element("members").replaceChildren(...rows);
}

async function showTeam(): Promise<void> {
  const team = teams.find(({ id }) => id === picker.value);
  element("one-team").hidden = !team;
  if (!team) return;
  teamToken = orgs.tokensFor(team.id);
  await Promise.all([showTeamNotes(), showMembers(team)]);
}

export async function showTeams(chosenId?: string): Promise<void> {
  teams = (await orgs.list({ per_page: 200 })).items;
  picker.replaceChildren(
    ...teams.map(({ id, name }) => make("option", { value: id, textContent: name, selected: id === chosenId })),
  );
  await showTeam();
}

/** AUTH_INVITATION_LINK puts the token after "#", where no server logs it. */
const invitationToken = (): string => location.hash.slice(1);

export async function showInvitation(): Promise<void> {
  const invitation = invitationToken() ? await orgs.invitations.check(invitationToken()) : undefined;
  element("join").hidden = !invitation;
  element("invited-to").textContent = invitation ? `${invitation.email} is invited to ${invitation.org.name}.` : "";
  element("newcomer").hidden = invitation?.has_account ?? true;
}

onSubmit("join", async ({ password }) => {
  const token = invitationToken();
  const joined = password ? await orgs.invitations.register(token, { password }) : await orgs.invitations.accept(token);
  history.replaceState(null, "", "/");
  await Promise.all([showInvitation(), showTeams(joined?.id)]);
});
onSubmit("new-team", async ({ name = "" }) => showTeams((await orgs.create({ name })).id));
onSubmit("invite", ({ email = "" }) => orgs.invitations.send(picker.value, { email }));
onSubmit("new-team-note", ({ text }) => showTeamNotes({ method: "POST", body: text }));
picker.addEventListener("change", () => showTeam().catch(showError));
