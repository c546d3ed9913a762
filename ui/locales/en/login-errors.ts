const texts = {
  "error.invalid_request": "The request is not valid.",
  "field.unknown_field": "There is no such field.",
  "field.invalid_email": "Enter a valid email address.",
  "field.too_short": "Use at least {limit} characters.",
  "error.mfa_enrolment_required": "This account needs two-factor authentication. Set it up to continue.",
};

export type LoginErrorTexts = typeof texts;

export default texts;
