import type { MailTexts } from "../en/mail.ts";

// Spanish, model-translated.
export default {
  "mail.expires": "Funciona una vez, durante {duration}. Si no lo has pedido, ignora este mensaje.",
  "mail.code": "O escribe este código:",
  "mail.confirm.subject": "Confirma tu dirección en {name}",
  "mail.confirm.body": "Si acabas de registrar {email} en {name}, abre este enlace para confirmarlo.",
  "mail.confirm.action": "Confirmar mi dirección",
  "mail.reset.subject": "Restablece tu contraseña de {name}",
  "mail.reset.body": "Abre este enlace para elegir una nueva contraseña para {email}.",
  "mail.reset.action": "Elegir una nueva contraseña",
  "mail.passwordless.subject": "Inicia sesión en {name}",
  "mail.passwordless.body": "Abre este enlace para iniciar sesión. No des a nadie el enlace ni el código.",
  "mail.passwordless.action": "Iniciar sesión",
  "mail.change.subject": "Confirma tu nueva dirección en {name}",
  "mail.change.body": "Si has pedido pasar tu cuenta de {name} a {email}, abre este enlace.",
  "mail.change.action": "Confirmar mi nueva dirección",
  "mail.welcome.subject": "Te damos la bienvenida a {name}",
  "mail.welcome.body": "Tu cuenta para {email} está lista.",
  "mail.already_registered.subject": "Ya tienes una cuenta en {name}",
  "mail.already_registered.body":
    "Alguien ha intentado registrar {email} de nuevo. Nada ha cambiado. Si fuiste tú, inicia sesión o restablece tu contraseña.",
  "mail.already_registered.action": "Iniciar sesión",
  "mail.password_changed.subject": "Tu contraseña de {name} se ha cambiado",
  "mail.password_changed.body": "La contraseña de {email} se ha cambiado. Si no fuiste tú, restablécela ahora.",
  "mail.password_set.subject": "Tu contraseña de {name} se ha cambiado",
  "mail.password_set.body":
    "Un administrador ha establecido una contraseña nueva para {email}. Si no lo esperabas, contacta con {name}.",
  "mail.password_reset.subject": "Tu contraseña de {name} se ha restablecido",
  "mail.password_reset.body":
    "La contraseña de {email} se ha restablecido. Si no fuiste tú, protege este buzón y restablécela de nuevo.",
  "mail.email_changed.subject": "Tu dirección en {name} se ha cambiado",
  "mail.email_changed.body":
    "Tu cuenta usa ahora {new_email} en lugar de {email}. Si no fuiste tú, contacta con {name} de inmediato.",
  "mail.factors_changed.subject": "Tu forma de entrar en {name} ha cambiado",
  "mail.factors_changed.body":
    "Han cambiado la aplicación de autenticación, los códigos de recuperación, las llaves de acceso o las cuentas conectadas de {email}. Si no lo esperabas, restablece tu contraseña y revisa tu cuenta.",
  "mail.invite.subject": "Te invitan a {name}",
  "mail.invite.body": "Se ha creado una cuenta para {email}. Abre este enlace para elegir su contraseña.",
  "mail.invite.action": "Elegir una contraseña",
  "mail.codes_guessed.subject": "Se han introducido códigos incorrectos en tu cuenta de {name}",
  "mail.codes_guessed.body":
    "Alguien superó el primer paso para iniciar sesión como {email} y luego introdujo varios códigos incorrectos. Si no fuiste tú, cambia tu contraseña y protege este buzón.",
  "mail.org_invitation.subject": "Te han invitado a un equipo en {name}",
  "mail.org_invitation.body": "Una organización que se llama «{org}» invita a {email} a unirse a ella en {name}.",
  "mail.org_invitation.action": "Ver la invitación",
  "mail.org_invitation.expires":
    "Funciona una vez, durante {duration}. Si no conoces esta organización, ignora este mensaje.",
  "mail.key_created.subject": "Se creó una clave de API con tu cuenta de {name}",
  "mail.key_created.body":
    "{email} ha creado una clave de API. Si no fuiste tú, restablece tu contraseña y revisa las claves de tus organizaciones.",
  "mail.keys_ended": "Las claves de API personales de esta cuenta también han dejado de funcionar.",
  "mail.new_device.subject": "Nuevo inicio de sesión en tu cuenta de {name}",
  "mail.new_device.body":
    "Alguien inició sesión como {email} desde un dispositivo o lugar nuevo. Si no fuiste tú, cambia tu contraseña en la página de tu cuenta. Eso cierra su sesión.",
  "mail.new_device.action": "Abrir tu cuenta",
  "mail.owner_named.subject": "Se nombró a un propietario con tu cuenta de {name}",
  "mail.owner_named.body":
    "{email} ha hecho a alguien propietario de una organización o le ha ofrecido ese rol. Si no fuiste tú, quita a esa persona de inmediato y restablece tu contraseña.",
} satisfies MailTexts;
