import type { ErrorTexts } from "../en/errors.ts";

// Simplified Chinese, model-translated.
export default {
  "error.invalid_cursor": "游标无效。",
  "error.invalid_request": "请求无效。",
  "error.invalid_requirement": "条件为空或无效。",
  "error.invalid_grant": "刷新令牌无效、已过期或已撤销。",
  "error.invalid_scope": "客户端没有全部这些权限。",
  "error.invalid_link": "此链接已过期或已使用。",
  "error.invalid_code": "验证码错误或已过期。",
  "error.unsupported_grant_type": "不支持此 grant_type。",
  "error.invalid_client": "客户端登录信息错误。",
  "error.escalation": "你没有所涉及的 auth: 权限。",
  "error.role_not_found": "此角色不存在。",
  "error.email_taken": "此邮箱地址已有账户。",
  "error.role_taken": "此角色已存在。",
  "error.role_declared": "此角色在代码中定义，此处无法更改。",
  "error.unknown_role": "某个角色不存在。",
  "field.unknown_field": "此字段不存在。",
  "field.invalid_email": "邮箱地址无效。",
  "field.too_short": "请至少使用 {limit} 个字符。",
  "field.too_small": "最小为 {limit}。",
  "field.too_large": "最大为 {limit}。",
  "field.too_common": "此密码过于常见。",
  "field.same_as_current": "与当前值相同。",
  "field.not_allowed": "此处不允许使用。",
} satisfies ErrorTexts;
