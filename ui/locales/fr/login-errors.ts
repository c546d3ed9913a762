import type { LoginErrorTexts } from "../en/login-errors.ts";

// French, model-translated.
export default {
  "error.invalid_request": "La requête n’est pas valide.",
  "field.unknown_field": "Ce champ n’existe pas.",
  "field.invalid_email": "L’adresse e-mail n’est pas valide.",
  "field.too_short": "Utilisez au moins {limit} caractères.",
  "error.mfa_enrolment_required": "Ce compte exige l’authentification à deux facteurs. Configurez-la pour continuer.",
} satisfies LoginErrorTexts;
