import type { ProviderTexts } from "../en/provider.ts";

// Spanish, model-translated.
export default {
  "consent.title": "¿Permitir esta aplicación?",
  "consent.published_by": "Publicada por {host}",
  "consent.unvetted":
    "Esta aplicación eligió su propio nombre y nadie la ha revisado aquí. Permítela solo si confías en ella.",
  "consent.asks": "Pide este acceso a {email}:",
  "consent.use_api": "Usar {name} en tu nombre",
  "consent.returns_to": "Después irás a {host}",
  "consent.device_warning":
    "Permítelo solo si tu propio dispositivo muestra {code}. Si alguien te envió este código, recházalo.",
  "consent.allow": "Permitir",
  "consent.deny": "Rechazar",
  "consent.other_account": "Usar otra cuenta",
  "scope.openid": "Reconocer tu cuenta",
  "scope.email": "Ver tu correo electrónico",
  "scope.profile": "Ver tu nombre, nombre de usuario, foto e idioma",
  "scope.offline_access": "Conservar este acceso cuando cierres sesión",
  "consents.none": "Ninguna aplicación tiene acceso a tu cuenta.",
  "consents.withdraw": "Quitar acceso",
  "consents.more": "Más",
  "notice.withdrawn": "Esa aplicación ya no tiene acceso.",
  "device.title": "Conectar un dispositivo",
  "device.intro": "Escribe el código que muestra tu dispositivo.",
  "label.user_code": "Código",
  "device_done.title": "Listo",
  "device_done.allow": "El dispositivo está conectado. Puedes volver a él.",
  "device_done.deny": "El dispositivo no se ha conectado.",
  "end_session.title": "¿Cerrar sesión?",
  "end_session.asked_by": "{name} pide cerrar tu sesión.",
  "end_session.question":
    "Esto cierra la sesión de {email} en este navegador y en las aplicaciones en las que entraste con él.",
  "end_session.stay": "Mantener la sesión",
  "request_error.title": "Esta solicitud no puede continuar",
  "request_error.expired": "Ha caducado o ya fue respondida. Vuelve a la aplicación y empieza de nuevo.",
  "request_error.faulty": "Vuelve a la aplicación e inténtalo de nuevo. Si se repite, avisa a quien la desarrolla:",
  "scope.org": "Ver una de tus organizaciones y tus roles en ella",
  "label.org": "Organización",
} satisfies ProviderTexts;
