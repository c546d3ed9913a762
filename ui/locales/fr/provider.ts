import type { ProviderTexts } from "../en/provider.ts";

// French, model-translated.
export default {
  "consent.title": "Autoriser cette application ?",
  "consent.published_by": "Publiée par {host}",
  "consent.unvetted":
    "Cette application a choisi son nom elle-même et personne ici ne l’a vérifiée. Ne l’autorisez que si vous lui faites confiance.",
  "consent.asks": "Elle demande cet accès à {email} :",
  "consent.use_api": "Utiliser {name} en votre nom",
  "consent.returns_to": "Vous irez ensuite sur {host}",
  "consent.device_warning":
    "N’autorisez que si votre propre appareil affiche {code}. Si quelqu’un vous a envoyé ce code, refusez.",
  "consent.allow": "Autoriser",
  "consent.deny": "Refuser",
  "consent.other_account": "Utiliser un autre compte",
  "scope.openid": "Reconnaître votre compte",
  "scope.email": "Voir votre adresse e-mail",
  "scope.profile": "Voir votre nom, nom d’utilisateur, photo et langue",
  "scope.offline_access": "Garder cet accès après votre déconnexion",
  "consents.none": "Aucune application n’a accès à votre compte.",
  "consents.withdraw": "Retirer l’accès",
  "consents.more": "Plus",
  "notice.withdrawn": "Cette application n’a plus accès.",
  "device.title": "Connecter un appareil",
  "device.intro": "Saisissez le code affiché sur votre appareil.",
  "label.user_code": "Code",
  "device_done.title": "Terminé",
  "device_done.allow": "L’appareil est connecté. Vous pouvez y retourner.",
  "device_done.deny": "L’appareil n’a pas été connecté.",
  "end_session.title": "Se déconnecter ?",
  "end_session.asked_by": "{name} demande à vous déconnecter.",
  "end_session.question":
    "Cela déconnecte {email} de ce navigateur et des applications auxquelles vous vous êtes connecté avec lui.",
  "end_session.stay": "Rester connecté",
  "request_error.title": "Cette demande ne peut pas aboutir",
  "request_error.expired": "Elle a expiré ou a déjà reçu une réponse. Retournez à l’application et recommencez.",
  "request_error.faulty":
    "Retournez à l’application et réessayez. Si cela se reproduit, signalez ceci à son développeur :",
  "scope.org": "Voir l’une de vos organisations et vos rôles dans celle-ci",
  "label.org": "Organisation",
} satisfies ProviderTexts;
