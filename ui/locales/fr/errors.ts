import type { ErrorTexts } from "../en/errors.ts";

// French, model-translated.
export default {
  "error.invalid_cursor": "Le curseur n’est pas valide.",
  "error.invalid_request": "La requête n’est pas valide.",
  "error.invalid_requirement": "La condition est vide ou n’est pas valide.",
  "error.invalid_grant": "Le jeton d’actualisation est invalide, expiré ou révoqué.",
  "error.invalid_scope": "Le client n’a pas toutes ces permissions.",
  "error.invalid_link": "Ce lien a expiré ou a déjà été utilisé.",
  "error.invalid_code": "Ce code est incorrect ou a expiré.",
  "error.unsupported_grant_type": "Ce grant_type n’est pas pris en charge.",
  "error.invalid_client": "Les identifiants du client sont incorrects.",
  "error.escalation": "Vous n’avez pas une permission auth: concernée.",
  "error.role_not_found": "Ce rôle n’existe pas.",
  "error.email_taken": "Cette adresse e-mail a déjà un compte.",
  "error.role_taken": "Ce rôle existe déjà.",
  "error.role_declared": "Ce rôle est défini dans le code et ne peut pas être modifié ici.",
  "error.unknown_role": "Un des rôles n’existe pas.",
  "field.unknown_field": "Ce champ n’existe pas.",
  "field.invalid_email": "L’adresse e-mail n’est pas valide.",
  "field.too_short": "Utilisez au moins {limit} caractères.",
  "field.too_small": "Le minimum est {limit}.",
  "field.too_large": "Le maximum est {limit}.",
  "field.too_common": "Ce mot de passe est trop courant.",
  "field.same_as_current": "C’est la valeur actuelle.",
  "field.not_allowed": "Ceci n’est pas autorisé ici.",
} satisfies ErrorTexts;
