import { createClient, type User } from "postern/client";

declare const POSTERN_URL: string;

const auth = createClient({ url: POSTERN_URL, storage: localStorage, origins: [location.origin] });

const element = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

function showError(error: Error): void {
  element("error").textContent = error.message;
}

async function showNotes(init?: RequestInit): Promise<void> {
  const response = await auth.fetch("/api/notes", init);
  const notes: string[] = response.ok ? await response.json() : [];
  element("notes").replaceChildren(
    ...notes.map((textContent) => Object.assign(document.createElement("li"), { textContent })),
  );
}

function showUser(user: User | null): void {
  element("sign-in").hidden = user !== null;
  element("signed-in").hidden = user === null;
  element("who").textContent = user?.email ?? "";
  element("error").textContent = "";
}

function onSubmit(id: string, handle: (fields: Record<string, string>) => Promise<unknown>): void {
  const form = element<HTMLFormElement>(id);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle(Object.fromEntries(new FormData(form, event.submitter)) as Record<string, string>).then(
      () => form.reset(),
      showError,
    );
  });
}

onSubmit("sign-in", ({ action, email = "", password = "" }) =>
  (action === "register" ? auth.register : auth.login)({ email, password }),
);
onSubmit("new-note", ({ text }) => showNotes({ method: "POST", body: text }));
onSubmit("sign-out", () => auth.logout());

auth.onChange(({ type, user }) => {
  showUser(user);
  if (type === "signed_in") showNotes().catch(showError);
});

const user = await auth.user();
showUser(user);
if (user) showNotes().catch(showError);
