import type { MailTexts } from "../en/mail.ts";

// Simplified Chinese, model-translated.
export default {
  "mail.expires": "仅可使用一次，{duration}内有效。如果不是你本人操作，请忽略此邮件。",
  "mail.code": "或输入此验证码：",
  "mail.confirm.subject": "确认你在 {name} 的邮箱地址",
  "mail.confirm.body": "如果你刚在 {name} 注册了 {email}，请打开此链接确认。",
  "mail.confirm.action": "确认地址",
  "mail.reset.subject": "重置你的 {name} 密码",
  "mail.reset.body": "打开此链接，为 {email} 设置新密码。",
  "mail.reset.action": "设置新密码",
  "mail.passwordless.subject": "登录 {name}",
  "mail.passwordless.body": "打开此链接即可登录。请勿将链接和验证码告诉任何人。",
  "mail.passwordless.action": "登录",
  "mail.change.subject": "确认你在 {name} 的新地址",
  "mail.change.body": "如果你申请将 {name} 账户改用 {email}，请打开此链接。",
  "mail.change.action": "确认新地址",
  "mail.welcome.subject": "欢迎使用 {name}",
  "mail.welcome.body": "你的账户 {email} 已创建。",
  "mail.already_registered.subject": "你已有 {name} 账户",
  "mail.already_registered.body": "有人尝试再次注册 {email}，账户未发生变化。如果是你本人，请登录或重置密码。",
  "mail.already_registered.action": "登录",
  "mail.password_changed.subject": "你的 {name} 密码已更改",
  "mail.password_changed.body": "{email} 的密码已更改。如果不是你本人操作，请立即重置。",
  "mail.password_reset.subject": "你的 {name} 密码已重置",
  "mail.password_reset.body": "{email} 的密码已重置。如果不是你本人操作，请先保护此邮箱，再重新重置。",
  "mail.email_changed.subject": "你的 {name} 地址已更改",
  "mail.email_changed.body": "你的账户已由 {email} 改为 {new_email}。如果不是你本人操作，请立即联系 {name}。",
  "mail.factors_changed.subject": "你的 {name} 登录方式已更改",
  "mail.factors_changed.body":
    "{email} 的验证器应用、恢复码、通行密钥或关联账户已更改。如非预期，请重置密码并检查账户。",
  "mail.invite.subject": "邀请你加入 {name}",
  "mail.invite.body": "已为 {email} 创建账户。请打开此链接设置密码。",
  "mail.invite.action": "设置密码",
  "mail.codes_guessed.subject": "有人为你的 {name} 账户输入了错误的验证码",
  "mail.codes_guessed.body":
    "有人通过了 {email} 的第一步登录，随后多次输入错误的验证码。如果不是你本人，请更改密码并保护此邮箱。",
} satisfies MailTexts;
