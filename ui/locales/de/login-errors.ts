import type { LoginErrorTexts } from "../en/login-errors.ts";

// German, model-translated.
export default {
  "error.invalid_request": "Die Anfrage ist ungültig.",
  "field.unknown_field": "Dieses Feld existiert nicht.",
  "field.invalid_email": "Die E-Mail-Adresse ist ungültig.",
  "field.too_short": "Verwenden Sie mindestens {limit} Zeichen.",
  "error.mfa_enrolment_required":
    "Dieses Konto braucht die Zwei-Faktor-Authentifizierung. Richten Sie sie ein, um fortzufahren.",
} satisfies LoginErrorTexts;
