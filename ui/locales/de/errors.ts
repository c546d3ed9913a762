import type { ErrorTexts } from "../en/errors.ts";

// German, model-translated.
export default {
  "error.invalid_cursor": "Der Cursor ist ungültig.",
  "error.invalid_request": "Die Anfrage ist ungültig.",
  "error.invalid_requirement": "Die Bedingung ist leer oder ungültig.",
  "error.invalid_grant": "Das Refresh-Token ist ungültig, abgelaufen oder widerrufen.",
  "error.invalid_scope": "Der Client hat nicht alle diese Berechtigungen.",
  "error.invalid_link": "Dieser Link ist abgelaufen oder wurde schon verwendet.",
  "error.invalid_code": "Dieser Code ist falsch oder abgelaufen.",
  "error.unsupported_grant_type": "Dieser grant_type wird nicht unterstützt.",
  "error.invalid_client": "Die Anmeldedaten des Clients sind falsch.",
  "error.escalation": "Ihnen fehlt eine betroffene auth:-Berechtigung.",
  "error.role_not_found": "Diese Rolle existiert nicht.",
  "error.email_taken": "Diese E-Mail-Adresse hat schon ein Konto.",
  "error.role_taken": "Diese Rolle existiert schon.",
  "error.role_declared": "Diese Rolle ist im Code definiert und hier nicht änderbar.",
  "error.unknown_role": "Eine der Rollen existiert nicht.",
  "field.unknown_field": "Dieses Feld existiert nicht.",
  "field.invalid_email": "Die E-Mail-Adresse ist ungültig.",
  "field.too_short": "Verwenden Sie mindestens {limit} Zeichen.",
  "field.too_small": "Das Minimum ist {limit}.",
  "field.too_large": "Das Maximum ist {limit}.",
  "field.too_common": "Dieses Passwort ist zu verbreitet.",
  "field.same_as_current": "Das ist der aktuelle Wert.",
  "field.not_allowed": "Dies ist hier nicht erlaubt.",
} satisfies ErrorTexts;
