import { DeviceRequestBody } from "../requests/authorization.ts";
import { route } from "../route.ts";

export const deviceRoutes = {
  /**
   * Get the codes with which a device signs in (RFC 8628).
   * @id requestDeviceCode
   * @errors invalid_client unauthorized_client invalid_scope invalid_target
   */
  start: route("POST /device/code", {
    needs: "anyone",
    body: DeviceRequestBody,
    oauthErrors: true,
    answers: { 200: "DeviceCodes" },
  }),
};
