import type { ProviderTexts } from "../en/provider.ts";

// German, model-translated.
export default {
  "consent.title": "Diese App zulassen?",
  "consent.published_by": "Veröffentlicht von {host}",
  "consent.unvetted":
    "Diese App hat ihren Namen selbst gewählt und wurde hier nicht geprüft. Lassen Sie sie nur zu, wenn Sie ihr vertrauen.",
  "consent.asks": "Sie bittet um diesen Zugriff auf {email}:",
  "consent.use_api": "{name} in Ihrem Namen nutzen",
  "consent.returns_to": "Danach geht es weiter zu {host}",
  "consent.device_warning":
    "Lassen Sie dies nur zu, wenn Ihr eigenes Gerät {code} anzeigt. Hat Ihnen jemand diesen Code geschickt, lehnen Sie ab.",
  "consent.allow": "Zulassen",
  "consent.deny": "Ablehnen",
  "consent.other_account": "Anderes Konto verwenden",
  "scope.openid": "Ihr Konto wiedererkennen",
  "scope.email": "Ihre E-Mail-Adresse sehen",
  "scope.profile": "Ihren Namen, Benutzernamen, Ihr Bild und Ihre Sprache sehen",
  "scope.offline_access": "Diesen Zugriff nach Ihrer Abmeldung behalten",
  "consents.none": "Keine App hat Zugriff auf Ihr Konto.",
  "consents.withdraw": "Zugriff entziehen",
  "consents.more": "Mehr",
  "notice.withdrawn": "Diese App hat keinen Zugriff mehr.",
  "device.title": "Gerät verbinden",
  "device.intro": "Geben Sie den Code ein, den Ihr Gerät anzeigt.",
  "label.user_code": "Code",
  "device_done.title": "Fertig",
  "device_done.allow": "Das Gerät ist verbunden. Sie können dorthin zurückkehren.",
  "device_done.deny": "Das Gerät wurde nicht verbunden.",
  "end_session.title": "Abmelden?",
  "end_session.asked_by": "{name} möchte Sie abmelden.",
  "end_session.question":
    "Damit wird {email} in diesem Browser abgemeldet, auch bei den Apps, bei denen Sie sich damit angemeldet haben.",
  "end_session.stay": "Angemeldet bleiben",
  "request_error.title": "Diese Anfrage kann nicht fortgesetzt werden",
  "request_error.expired":
    "Sie ist abgelaufen oder wurde schon beantwortet. Kehren Sie zur App zurück und beginnen Sie neu.",
  "request_error.faulty":
    "Kehren Sie zur App zurück und versuchen Sie es erneut. Passiert es wieder, teilen Sie den Entwicklern dies mit:",
  "scope.org": "Eine Ihrer Organisationen und Ihre Rollen darin sehen",
  "label.org": "Organisation",
} satisfies ProviderTexts;
