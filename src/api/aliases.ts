import { APACHE } from "./apache.js";

/** Every other name that CGI::Utils has for a method. */
const ALIASES = {
  urlEncode: ["url_encode"],
  urlUnicodeEncode: ["url_unicode_encode"],
  urlDecode: ["url_decode"],
  urlUnicodeDecode: ["url_unicode_decode"],
  urlEncodeVars: ["url_encode_vars"],
  urlDecodeVars: ["url_decode_vars"],
  urlDecodeVarsOrdered: ["url_decode_vars_ordered"],
  escapeHtml: ["escape_html"],
  escapeHtmlFormValue: ["escape_html_form_value"],
  getSelfRefHostUrl: ["get_self_ref_host_url"],
  getSelfRefUrl: ["get_self_ref_url"],
  getSelfRefUri: ["get_self_ref_uri"],
  getSelfRefUrlWithQuery: ["get_self_ref_url_with_query"],
  getSelfRefUrlWithParams: ["get_self_ref_url_with_params"],
  getSelfRefUrlDir: ["get_self_ref_url_dir"],
  convertRelativeUrlWithParams: [
    "convertRelativeUrlWithArgs",
    "convert_relative_url_with_params",
    "convert_relative_url_with_args",
  ],
  addParamsToUrl: ["add_params_to_url"],
  getParsedCookies: ["get_parsed_cookies"],
  getVars: ["vars", "Vars", "get_vars", "get_args", "args"],
  getPathInfo: ["path_info", "get_path_info"],
  getRemoteAddr: ["remote_addr", "get_remote_addr"],
  getRemoteHost: ["remote_host", "get_remote_host"],
  getHost: ["host", "virtual_host", "get_host"],
  getReferer: ["referer", "get_referer", "getReferrer", "referrer", "get_referrer"],
  getProtocol: ["protocol", "get_protocol"],
  getRequestMethod: ["request_method", "get_request_method"],
  getContentType: ["content_type", "get_content_type"],
  getPathTranslated: ["path_translated", "get_path_translated"],
  getQueryString: ["query_string", "get_query_string"],
  getHeader: ["header", "get_header"],
  sendHeader: ["send_header"],
  getRedirect: ["redirect", "get_redirect"],
  sendRedirect: ["send_redirect"],
  getLocalRedirect: ["local_redirect", "get_local_redirect"],
  getCookieString: ["get_cookie_string"],
  getSetCookieString: ["get_set_cookie_string"],
  setCookie: ["set_cookie"],
  uploadInfo: ["upload_info"],
} as const;

/** Each alias with its method's type. */
export type Aliases<Methods extends Record<keyof typeof ALIASES, unknown>> = {
  [Name in keyof typeof ALIASES as (typeof ALIASES)[Name][number]]: Methods[Name];
};

/**
 * Gives a class's prototype the aliases and the `apache_*` constants. They go on an object behind `base`, the last
 * prototype in its chain. That object starts as a dictionary, to which V8 adds many names far faster than to a prototype.
 */
export function addOtherNames(methods: Record<keyof typeof ALIASES, unknown>, base: object): void {
  const others: Record<string, unknown> = Object.create(null);
  for (const name of Object.keys(ALIASES) as (keyof typeof ALIASES)[]) {
    for (const alias of ALIASES[name]) others[alias] = methods[name];
  }
  for (const name in APACHE) others[name] = () => APACHE[name as keyof typeof APACHE];
  Object.setPrototypeOf(base, Object.setPrototypeOf(others, Object.prototype));
}
