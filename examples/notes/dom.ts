export const element = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

export const make = <Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
) => Object.assign(document.createElement(tag), properties);

export function showError(error: Error): void {
  element("error").textContent = error.message;
}

export async function showList(id: string, response: Response): Promise<void> {
  const notes: string[] = response.ok ? await response.json() : [];
  element(id).replaceChildren(...notes.map((textContent) => make("li", { textContent })));
}

export function onSubmit(id: string, handle: (fields: Record<string, string>) => Promise<unknown>): void {
  const form = element<HTMLFormElement>(id);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    element("error").textContent = "";
    handle(Object.fromEntries(new FormData(form, event.submitter)) as Record<string, string>).then(
      () => form.reset(),
      showError,
    );
  });
}
