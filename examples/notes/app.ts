import type { User } from "postern/client";
import { auth } from "./auth.ts";
import { element, onSubmit, showError, showList } from "./dom.ts";
import { showInvitation, showTeams } from "./teams.ts";

const showNotes = async (init?: RequestInit): Promise<void> => showList("notes", await auth.fetch("/api/notes", init));

function showUser(user: User | null): void {
  element("sign-in").hidden = user !== null;
  element("signed-in").hidden = user === null;
  element("who").textContent = user?.email ?? "";
}

const showContent = (): Promise<unknown> => Promise.all([showNotes(), showTeams()]).catch(showError);

onSubmit("sign-in", ({ action, email = "", password = "" }) =>
  (action === "register" ? auth.register : auth.login)({ email, password }),
);
onSubmit("new-note", ({ text }) => showNotes({ method: "POST", body: text }));
onSubmit("sign-out", () => auth.logout());

auth.onChange(({ type, user }) => {
  showUser(user);
  if (type === "signed_in") void showContent();
});

const user = await auth.user();
showUser(user);
showInvitation().catch(showError);
if (user) await showContent();
