import { RegisterBody } from "../requests/sign-in.ts";
import { route } from "../route.ts";

export const registerRoutes = {
  /**
   * Register. With confirmation on, the answer is 202.
   * @id register
   * @errors email_taken username_taken captcha_failed provider_unavailable
   */
  register: route("POST /register", {
    needs: "anyone",
    body: RegisterBody,
    answers: { 201: "SignedIn", 202: "Accepted" },
  }),
};
