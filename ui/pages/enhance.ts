/** Every page works without this. It shows times in the reader's zone, and wakes the buttons that show or copy. */
export const ENHANCE = `
const { lang } = document.documentElement, locale = navigator.languages.find((tag) => tag.startsWith(lang)) ?? lang;
for (const time of document.querySelectorAll("time")) {
  time.title = time.textContent;
  time.textContent = new Date(time.dateTime).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short" }).replace(/ (?=[AP]M$)/i, "\u00a0");
}
for (const button of document.querySelectorAll("[data-hide]")) {
  const input = button.previousElementSibling, show = button.textContent;
  const reveal = (on) => { input.type = on ? "text" : "password"; button.textContent = on ? button.dataset.hide : show };
  button.hidden = false;
  button.onclick = () => reveal(input.type === "password");
  input.form.addEventListener("submit", () => reveal(false));
}
for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  button.hidden = false;
  button.onclick = () => navigator.clipboard.writeText(button.dataset.copy).then(() => (button.textContent = button.dataset.done));
}`;
