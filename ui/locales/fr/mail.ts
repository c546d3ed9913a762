import type { MailTexts } from "../en/mail.ts";

// French, model-translated.
export default {
  "mail.expires": "Valable une fois, pendant {duration}. Si vous n’avez rien demandé, ignorez ce message.",
  "mail.code": "Ou saisissez ce code :",
  "mail.confirm.subject": "Confirmez votre adresse pour {name}",
  "mail.confirm.body": "Si vous venez d’inscrire {email} sur {name}, ouvrez ce lien pour confirmer.",
  "mail.confirm.action": "Confirmer mon adresse",
  "mail.reset.subject": "Réinitialisez votre mot de passe {name}",
  "mail.reset.body": "Ouvrez ce lien pour choisir un nouveau mot de passe pour {email}.",
  "mail.reset.action": "Choisir un nouveau mot de passe",
  "mail.passwordless.subject": "Connectez-vous à {name}",
  "mail.passwordless.body": "Ouvrez ce lien pour vous connecter. Ne donnez le lien et le code à personne.",
  "mail.passwordless.action": "Se connecter",
  "mail.change.subject": "Confirmez votre nouvelle adresse pour {name}",
  "mail.change.body": "Si vous avez demandé à rattacher votre compte {name} à {email}, ouvrez ce lien.",
  "mail.change.action": "Confirmer ma nouvelle adresse",
  "mail.welcome.subject": "Bienvenue sur {name}",
  "mail.welcome.body": "Votre compte pour {email} est prêt.",
  "mail.already_registered.subject": "Vous avez déjà un compte {name}",
  "mail.already_registered.body":
    "Quelqu’un a tenté d’inscrire à nouveau {email}. Rien n’a changé. Si c’était vous, connectez-vous ou réinitialisez votre mot de passe.",
  "mail.already_registered.action": "Se connecter",
  "mail.password_changed.subject": "Votre mot de passe {name} a été changé",
  "mail.password_changed.body":
    "Le mot de passe de {email} a été changé. Si ce n’était pas vous, réinitialisez-le maintenant.",
  "mail.password_set.subject": "Votre mot de passe {name} a été changé",
  "mail.password_set.body":
    "Un administrateur a défini un nouveau mot de passe pour {email}. Si vous ne vous y attendiez pas, contactez {name}.",
  "mail.password_reset.subject": "Votre mot de passe {name} a été réinitialisé",
  "mail.password_reset.body":
    "Le mot de passe de {email} a été réinitialisé. Si ce n’était pas vous, sécurisez cette boîte, puis réinitialisez-le.",
  "mail.email_changed.subject": "Votre adresse {name} a été changée",
  "mail.email_changed.body":
    "Votre compte utilise désormais {new_email} au lieu de {email}. Si ce n’était pas vous, contactez {name} sans attendre.",
  "mail.factors_changed.subject": "Vos moyens de connexion à {name} ont changé",
  "mail.factors_changed.body":
    "L’application d’authentification, les codes de secours, les clés d’accès ou les comptes associés de {email} ont changé. Si c’est inattendu, réinitialisez votre mot de passe et vérifiez votre compte.",
  "mail.invite.subject": "Invitation à {name}",
  "mail.invite.body": "Un compte a été créé pour {email}. Ouvrez ce lien pour choisir son mot de passe.",
  "mail.invite.action": "Choisir un mot de passe",
  "mail.codes_guessed.subject": "Des codes erronés ont été saisis pour votre compte {name}",
  "mail.codes_guessed.body":
    "Quelqu’un a franchi la première étape de connexion en tant que {email}, puis a saisi plusieurs codes erronés. Si ce n’était pas vous, changez votre mot de passe et sécurisez cette boîte.",
  "mail.org_invitation.subject": "Vous êtes invité à rejoindre une équipe sur {name}",
  "mail.org_invitation.body": "Une organisation qui se nomme « {org} » invite {email} à la rejoindre sur {name}.",
  "mail.org_invitation.action": "Voir l’invitation",
  "mail.org_invitation.expires":
    "Ce lien fonctionne une fois, pendant {duration}. Si vous ne connaissez pas cette organisation, ignorez ce message.",
  "mail.key_created.subject": "Une clé d’API a été créée avec votre compte {name}",
  "mail.key_created.body":
    "{email} a créé une clé d’API. Si ce n’était pas vous, réinitialisez votre mot de passe et vérifiez les clés de vos organisations.",
  "mail.keys_ended": "Les clés d’API personnelles de ce compte ont aussi pris fin.",
  "mail.new_device.subject": "Nouvelle connexion à votre compte {name}",
  "mail.new_device.body":
    "Quelqu’un s’est connecté en tant que {email} depuis un nouvel appareil ou lieu. Si ce n’était pas vous, changez votre mot de passe sur la page de votre compte. Cela le déconnecte.",
  "mail.new_device.action": "Ouvrir votre compte",
  "mail.owner_named.subject": "Un propriétaire a été nommé avec votre compte {name}",
  "mail.owner_named.body":
    "{email} a nommé quelqu’un propriétaire d’une organisation, ou lui a proposé ce rôle. Si ce n’était pas vous, retirez cette personne sans attendre et réinitialisez votre mot de passe.",
} satisfies MailTexts;
