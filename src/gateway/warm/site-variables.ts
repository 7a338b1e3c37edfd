// Tells a site's variables, such as those of `SetEnv`, from a request's. A warm host holds one site's for its whole life.
import type { Env } from "../../http/variables.js";
import { SMALL_ADDRESS_SPACE } from "../fastcgi/limits.js";
import { FOLDER_VARIABLE, SCRIPT_VARIABLE } from "./bridge.js";

/** The parts of a certificate's subject or issuer, for which mod_ssl has a variable each. */
const NAME_PART = "(?:C|ST|SP|L|O|OU|CN|T|I|G|S|D|UID|Email)(?:_\\d+)?";

/**
 * What servers, their common modules and the launcher's shell set anew for each request, as regular expressions. A name
 * too many could carry a secret from one site to another, so each is spelled out. Only request headers have no list.
 */
export const REQUEST_VARIABLES = `
  HTTP_.* HTTPS HTTP2 H2PUSH H2_(?:PUSH|PUSHED|PUSHED_ON|STREAM_ID|STREAM_TAG) AUTH_TYPE CONTENT_(?:LENGTH|TYPE)
  CONTEXT_(?:DOCUMENT_ROOT|PREFIX) DOCUMENT_URI FCGI_ROLE GATEWAY_INTERFACE PATH_(?:INFO|TRANSLATED) QUERY_STRING
  REMOTE_(?:ADDR|HOST|IDENT|PORT|USER) REQUEST_(?:ID|METHOD|SCHEME|URI) SCRIPT_(?:FILENAME|NAME|URI|URL)
  SERVER_(?:ADDR|NAME|PORT|PROTOCOL|SIGNATURE) UNIQUE_ID REDIRECT_(?:ERROR_NOTES|HANDLER|STATUS|URI|URL)
  (?:AUTHENTICATE|AUTHORIZE)_(?:UID|CN|SN|MAIL|GIVENNAME|DISPLAYNAME|MEMBEROF|SAMACCOUNTNAME|USERPRINCIPALNAME)
  GEOIP_(?:ADDR|AREA_CODE|CITY|CONTINENT_CODE|COUNTRY_CODE3?|COUNTRY_NAME|DMA_CODE|ISP|LATITUDE|LONGITUDE|METRO_CODE)
  GEOIP_(?:ORGANIZATION|POSTAL_CODE|REGION|REGION_NAME)
  SSL_(?:CIPHER|CIPHER_(?:ALGKEYSIZE|EXPORT|USEKEYSIZE)|COMPRESS_METHOD|PROTOCOL|SECURE_RENEG|TLS_SNI)
  SSL_(?:SESSION_(?:ID|RESUMED)|VERSION_(?:INTERFACE|LIBRARY)|CLIENT_(?:VERIFY|V_REMAIN|CERT_CHAIN_\\d+|CERT_RFC4523_CEA))
  SSL_(?:CLIENT|SERVER)_(?:CERT|A_(?:KEY|SIG)|M_(?:SERIAL|VERSION)|V_(?:START|END)|[SI]_DN(?:_${NAME_PART})?)
  SSL_(?:CLIENT|SERVER)_SAN_(?:DNS|Email|OTHER_msUPN|OTHER_dnsSRV)_\\d+
  downgrade_1_0 force_response_1_0 gzip_only_text_html no_gzip nokeepalive redirect_carefully ssl_unclean_shutdown
  _ ${SMALL_ADDRESS_SPACE.variable} __CF_USER_TEXT_ENCODING OLDPWD PWD SHLVL tscgi_mount ${SCRIPT_VARIABLE} ${FOLDER_VARIABLE}`
  .trim()
  .split(/\s+/);

/** The variable in which a site names more of them. */
export const MORE_REQUEST_VARIABLES = "TSCGI_REQUEST_VARIABLES";

let last: { more: string; pattern: RegExp } | undefined;

function requestPattern(more: string): RegExp {
  if (last?.more === more) return last.pattern;
  const named = (more.match(/[\w*]+/g) ?? []).map((name) => name.replaceAll("*", ".*"));
  last = { more, pattern: new RegExp(`^(?:REDIRECT_)*(?:${[...REQUEST_VARIABLES, ...named].join("|")})$`) };
  return last.pattern;
}

/** Those of a request's variables that are its site's. */
export function siteVariables(env: Env): Env {
  const perRequest = requestPattern(env[MORE_REQUEST_VARIABLES] ?? "");
  // After an internal redirect Apache passes each variable a second time, with a prefix.
  const isCopy = (name: string) =>
    name.startsWith("REDIRECT_") && env[name.replace(/^(?:REDIRECT_)+/, "")] === env[name];
  return Object.fromEntries(Object.entries(env).filter(([name]) => !perRequest.test(name) && !isCopy(name)));
}

/** The names of the variables in which two sites differ. */
export function differences(one: Env, other: Env): string[] {
  return Object.keys({ ...one, ...other }).filter((name) => one[name] !== other[name]);
}
