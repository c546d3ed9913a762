import type { ErrorTexts } from "../en/errors.ts";

// Spanish, model-translated.
export default {
  "error.invalid_cursor": "El cursor no es válido.",
  "error.invalid_request": "La solicitud no es válida.",
  "error.invalid_requirement": "El requisito está vacío o no es válido.",
  "error.invalid_grant": "El token de actualización no es válido, ha caducado o se ha revocado.",
  "error.invalid_scope": "El cliente no tiene todos estos permisos.",
  "error.invalid_link": "Este enlace ha caducado o ya se ha usado.",
  "error.invalid_code": "Este código es incorrecto o ha caducado.",
  "error.unsupported_grant_type": "Este grant_type no se admite.",
  "error.invalid_client": "Los datos de acceso del cliente son incorrectos.",
  "error.escalation": "No tienes un permiso auth: implicado.",
  "error.role_not_found": "Este rol no existe.",
  "error.email_taken": "Esta dirección de correo ya tiene una cuenta.",
  "error.role_taken": "Este rol ya existe.",
  "error.role_declared": "Este rol se define en el código y no se puede cambiar aquí.",
  "error.unknown_role": "Uno de los roles no existe.",
  "field.unknown_field": "Este campo no existe.",
  "field.invalid_email": "La dirección de correo no es válida.",
  "field.too_short": "Usa al menos {limit} caracteres.",
  "field.too_small": "El mínimo es {limit}.",
  "field.too_large": "El máximo es {limit}.",
  "field.too_common": "Esta contraseña es demasiado común.",
  "field.same_as_current": "Es igual al valor actual.",
  "field.not_allowed": "Esto no se permite aquí.",
} satisfies ErrorTexts;
