/// <reference types="node" preserve="true" />
export {
  content_prefs,
  content_prefs as contentPrefs,
  get_body,
  get_body as getBody,
  media_type,
  media_type as mediaType,
  request_method,
  request_method as requestMethod,
} from "./perl/rest.js";
