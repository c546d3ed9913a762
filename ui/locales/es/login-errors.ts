import type { LoginErrorTexts } from "../en/login-errors.ts";

// Spanish, model-translated.
export default {
  "error.invalid_request": "La solicitud no es válida.",
  "field.unknown_field": "Este campo no existe.",
  "field.invalid_email": "La dirección de correo no es válida.",
  "field.too_short": "Usa al menos {limit} caracteres.",
  "error.mfa_enrolment_required": "Esta cuenta necesita autenticación de dos factores. Configúrala para continuar.",
} satisfies LoginErrorTexts;
