import config from "#config";
import { createEndpoint, type Endpoint, type EndpointSpec } from "../../lib/http/endpoint.ts";
import { errorTexts } from "../../ui/locales/errors.ts";

/** Makes a deployable Worker of some routes, with the project's auth.config.ts and the error texts. */
export const endpoint = (spec: EndpointSpec): Endpoint => createEndpoint(spec, { config }, errorTexts);
