const texts = {
  "mail.expires": "This works once, for {duration}. If you did not ask for it, ignore this message.",
  "mail.code": "Or enter this code:",
  "mail.confirm.subject": "Confirm your address for {name}",
  "mail.confirm.body": "If you have just registered {email} with {name}, open this link to confirm it.",
  "mail.confirm.action": "Confirm my address",
  "mail.reset.subject": "Reset your {name} password",
  "mail.reset.body": "Open this link to choose a new password for {email}.",
  "mail.reset.action": "Choose a new password",
  "mail.passwordless.subject": "Sign in to {name}",
  "mail.passwordless.body": "Open this link to sign in. Give the link and the code to nobody.",
  "mail.passwordless.action": "Sign in",
  "mail.change.subject": "Confirm your new address for {name}",
  "mail.change.body": "If you asked to move your {name} account to {email}, open this link.",
  "mail.change.action": "Confirm my new address",
  "mail.welcome.subject": "Welcome to {name}",
  "mail.welcome.body": "Your account for {email} is ready.",
  "mail.already_registered.subject": "You already have an account with {name}",
  "mail.already_registered.body":
    "Someone tried to register {email} again. Nothing has changed. If it was you, sign in or reset your password.",
  "mail.already_registered.action": "Sign in",
  "mail.password_changed.subject": "Your {name} password was changed",
  "mail.password_changed.body": "The password of {email} was changed. If that was not you, reset it now.",
  "mail.password_set.subject": "Your {name} password was changed",
  "mail.password_set.body":
    "An administrator set a new password for {email}. If you did not expect that, contact {name}.",
  "mail.password_reset.subject": "Your {name} password was reset",
  "mail.password_reset.body":
    "The password of {email} was reset. If that was not you, secure this mailbox, then reset it again.",
  "mail.email_changed.subject": "Your {name} address was changed",
  "mail.email_changed.body":
    "Your account now uses {new_email} in place of {email}. If that was not you, contact {name} at once.",
  "mail.factors_changed.subject": "How you sign in to {name} has changed",
  "mail.factors_changed.body":
    "The authenticator app, recovery codes, passkeys or connected accounts of {email} were changed. If you did not expect that, reset your password and check your account.",
  "mail.invite.subject": "You are invited to {name}",
  "mail.invite.body": "An account was made for {email}. Open this link to choose its password.",
  "mail.invite.action": "Choose a password",
  "mail.codes_guessed.subject": "Wrong codes were entered for your {name} account",
  "mail.codes_guessed.body":
    "Someone passed the first step of signing in as {email}, then entered several wrong codes. If that was not you, change your password and secure this mailbox.",
  "mail.org_invitation.subject": "You are invited to a team on {name}",
  "mail.org_invitation.body": "An organisation that calls itself “{org}” invites {email} to join it on {name}.",
  "mail.org_invitation.action": "See the invitation",
  "mail.org_invitation.expires":
    "This works once, for {duration}. If you do not know this organisation, ignore this message.",
  "mail.key_created.subject": "An API key was created with your {name} account",
  "mail.key_created.body":
    "{email} has created an API key. If that was not you, reset your password, and check the keys of your organisations.",
  "mail.keys_ended": "Any personal API keys of this account have ended too.",
  "mail.new_device.subject": "A new sign-in to your {name} account",
  "mail.new_device.body":
    "Someone signed in as {email} from a new device or place. If that was not you, change your password on your account page. That signs them out.",
  "mail.new_device.action": "Open your account",
  "mail.owner_named.subject": "An owner was named with your {name} account",
  "mail.owner_named.body":
    "{email} has made someone an owner of an organisation, or offered them that role. If that was not you, remove them at once, and reset your password.",
};

export type MailTexts = typeof texts;

export default texts;
