import type { MailTexts } from "../en/mail.ts";

// German, model-translated.
export default {
  "mail.expires":
    "Einmal verwendbar, Gültigkeit: {duration}. Wenn Sie das nicht angefordert haben, ignorieren Sie diese Nachricht.",
  "mail.code": "Oder geben Sie diesen Code ein:",
  "mail.confirm.subject": "Bestätigen Sie Ihre Adresse für {name}",
  "mail.confirm.body": "Wenn Sie {email} gerade bei {name} registriert haben, öffnen Sie zur Bestätigung diesen Link.",
  "mail.confirm.action": "Adresse bestätigen",
  "mail.reset.subject": "Passwort für {name} zurücksetzen",
  "mail.reset.body": "Öffnen Sie diesen Link, um ein neues Passwort für {email} zu wählen.",
  "mail.reset.action": "Neues Passwort wählen",
  "mail.passwordless.subject": "Bei {name} anmelden",
  "mail.passwordless.body": "Öffnen Sie diesen Link, um sich anzumelden. Geben Sie Link und Code an niemanden weiter.",
  "mail.passwordless.action": "Anmelden",
  "mail.change.subject": "Bestätigen Sie Ihre neue Adresse für {name}",
  "mail.change.body": "Wenn Sie Ihr Konto bei {name} auf {email} umstellen möchten, öffnen Sie diesen Link.",
  "mail.change.action": "Neue Adresse bestätigen",
  "mail.welcome.subject": "Willkommen bei {name}",
  "mail.welcome.body": "Ihr Konto für {email} ist eingerichtet.",
  "mail.already_registered.subject": "Sie haben schon ein Konto bei {name}",
  "mail.already_registered.body":
    "Jemand wollte {email} erneut registrieren. Nichts wurde geändert. Wenn Sie das waren, melden Sie sich an oder setzen Sie Ihr Passwort zurück.",
  "mail.already_registered.action": "Anmelden",
  "mail.password_changed.subject": "Ihr Passwort für {name} wurde geändert",
  "mail.password_changed.body":
    "Das Passwort von {email} wurde geändert. Wenn Sie das nicht waren, setzen Sie es jetzt zurück.",
  "mail.password_set.subject": "Ihr Passwort für {name} wurde geändert",
  "mail.password_set.body":
    "Ein Administrator hat für {email} ein neues Passwort gesetzt. Falls Sie das nicht erwartet haben, wenden Sie sich an {name}.",
  "mail.password_reset.subject": "Ihr Passwort für {name} wurde zurückgesetzt",
  "mail.password_reset.body":
    "Das Passwort von {email} wurde zurückgesetzt. Wenn Sie das nicht waren, sichern Sie dieses Postfach und setzen Sie es erneut zurück.",
  "mail.email_changed.subject": "Ihre Adresse bei {name} wurde geändert",
  "mail.email_changed.body":
    "Ihr Konto verwendet jetzt {new_email} statt {email}. Wenn Sie das nicht waren, wenden Sie sich sofort an {name}.",
  "mail.factors_changed.subject": "Ihre Anmeldemethoden bei {name} wurden geändert",
  "mail.factors_changed.body":
    "Authenticator-App, Wiederherstellungscodes, Passkeys oder verbundene Konten von {email} wurden geändert. Wenn Sie das nicht erwartet haben, setzen Sie Ihr Passwort zurück und prüfen Sie Ihr Konto.",
  "mail.invite.subject": "Einladung zu {name}",
  "mail.invite.body": "Für {email} wurde ein Konto angelegt. Öffnen Sie diesen Link, um das Passwort zu wählen.",
  "mail.invite.action": "Passwort wählen",
  "mail.codes_guessed.subject": "Für Ihr Konto bei {name} wurden falsche Codes eingegeben",
  "mail.codes_guessed.body":
    "Jemand hat den ersten Schritt der Anmeldung als {email} bestanden und dann mehrere falsche Codes eingegeben. Wenn Sie das nicht waren, ändern Sie Ihr Passwort und sichern Sie dieses Postfach.",
  "mail.org_invitation.subject": "Sie sind in ein Team bei {name} eingeladen",
  "mail.org_invitation.body":
    "Eine Organisation, die sich „{org}“ nennt, lädt {email} ein, ihr bei {name} beizutreten.",
  "mail.org_invitation.action": "Einladung ansehen",
  "mail.org_invitation.expires":
    "Der Link gilt einmal, für {duration}. Wenn Sie diese Organisation nicht kennen, ignorieren Sie diese Nachricht.",
  "mail.key_created.subject": "Mit Ihrem Konto bei {name} wurde ein API-Schlüssel erstellt",
  "mail.key_created.body":
    "{email} hat einen API-Schlüssel erstellt. Wenn Sie das nicht waren, setzen Sie Ihr Passwort zurück und prüfen Sie die Schlüssel Ihrer Organisationen.",
  "mail.keys_ended": "Alle persönlichen API-Schlüssel dieses Kontos sind ebenfalls ungültig.",
  "mail.new_device.subject": "Eine neue Anmeldung bei Ihrem {name}-Konto",
  "mail.new_device.body":
    "Jemand hat sich von einem neuen Gerät oder Ort als {email} angemeldet. Wenn Sie das nicht waren, ändern Sie auf Ihrer Kontoseite das Passwort. Das meldet die Person ab.",
  "mail.new_device.action": "Konto öffnen",
  "mail.owner_named.subject": "Mit Ihrem Konto bei {name} wurde ein Inhaber ernannt",
  "mail.owner_named.body":
    "{email} hat jemanden zum Inhaber einer Organisation gemacht oder diese Rolle angeboten. Wenn Sie das nicht waren, entfernen Sie die Person sofort und setzen Sie Ihr Passwort zurück.",
} satisfies MailTexts;
