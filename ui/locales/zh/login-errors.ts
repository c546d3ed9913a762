import type { LoginErrorTexts } from "../en/login-errors.ts";

// Chinese, model-translated.
export default {
  "error.invalid_request": "请求无效。",
  "field.unknown_field": "此字段不存在。",
  "field.invalid_email": "邮箱地址无效。",
  "field.too_short": "请至少使用 {limit} 个字符。",
  "error.mfa_enrolment_required": "此账户需要双重验证。请先设置再继续。",
} satisfies LoginErrorTexts;
