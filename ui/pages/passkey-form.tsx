import { raw } from "hono/html";
import type { Child } from "hono/jsx";
import type { Page } from "./parts.tsx";

// It runs the ceremony, then submits the form like any other. An offer in the email field's autofill is renewed before
// its challenge expires, and after the button's own ceremony has ended it. The page that refuses a passkey offers none.
const SCRIPT = `
const form = document.getElementById("passkey");
const signingIn = form.dataset.ceremony === "get";
let pending;
async function run(mediation) {
  pending?.abort();
  const { signal } = (pending = new AbortController());
  const response = await fetch(form.dataset.options, { method: "POST", signal }).catch(() => Promise.reject({ name: "Offline" }));
  if (response.status === 401) return location.reload();
  const options = await response.json();
  if (!response.ok) throw options;
  if (mediation) setTimeout(() => signal.aborted || offer(), options.timeout * 0.8);
  const publicKey = PublicKeyCredential[signingIn ? "parseRequestOptionsFromJSON" : "parseCreationOptionsFromJSON"](options);
  const credential = await navigator.credentials[form.dataset.ceremony]({ publicKey, mediation, signal });
  form.elements.credential.value = JSON.stringify(credential);
  for (const { name, checked } of document.querySelectorAll("[type=checkbox][name^=remember]")) if (form.elements[name]) form.elements[name].value = checked;
  form.submit();
}
const offer = () => signingIn && !form.elements.mfa_token && location.pathname !== new URL(form.action).pathname &&
  PublicKeyCredential.isConditionalMediationAvailable?.().then((can) => can && run("conditional")).catch(() => {});
if (window.PublicKeyCredential?.parseRequestOptionsFromJSON) {
  form.hidden = false;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    run().catch(({ name, title }) => {
      const alert = form.querySelector("[role=alert]"), reasons = JSON.parse(alert.dataset.reasons);
      Object.assign(alert, { hidden: false, textContent: title ?? reasons[name] ?? reasons.other });
      offer();
    });
  });
  offer();
}`;

interface Props {
  page: Page;
  ceremony: "create" | "get";
  children: Child;
}

/** Hidden until the script finds that the browser supports passkeys. */
export function PasskeyForm({ page, ceremony, children }: Props) {
  const path = ceremony === "get" ? "/passkeys/login" : "/passkeys";
  // By the name of the error that the browser throws. For privacy, it does not tell a missing passkey from a refusal.
  const reasons = {
    NotAllowedError: page.t(ceremony === "get" ? "passkeys.cancelled" : "passkeys.not_added"),
    InvalidStateError: ceremony === "create" ? page.t("passkeys.exists") : undefined,
    SecurityError: page.t("passkeys.wrong_site"),
    Offline: page.t("passkeys.offline"),
    other: page.t("passkeys.failed"),
  };
  return (
    <>
      <form
        id="passkey"
        method="post"
        action={page.href(path)}
        data-options={page.href(`${path}/options`)}
        data-ceremony={ceremony}
        hidden
      >
        <p class="alert" role="alert" data-reasons={JSON.stringify(reasons)} hidden />
        <input type="hidden" name="credential" />
        <input type="hidden" name="remember" />
        {children}
      </form>
      <script type="module" nonce={page.nonce}>
        {raw(SCRIPT)}
      </script>
    </>
  );
}
