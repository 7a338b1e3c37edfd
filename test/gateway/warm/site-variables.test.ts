import assert from "node:assert/strict";
import { it } from "node:test";
import { siteVariables } from "../../../lib/gateway/warm/site-variables.js";

const variables = (names) => Object.fromEntries(names.split(/\s+/).map((name) => [name, name]));

it("takes a secret for the site's, though its name starts like a module's variables", () => {
  const secrets =
    variables(`AUTHORIZE_NET_TRANSACTION_KEY AUTHENTICATE_TOKEN GEOIP_LICENSE_KEY H2_PASSWORD SSL_CLIENT_KEY
    SSL_SERVER_KEY SSL_SESSION_SECRET SSL_CIPHER_KEY SSL_VERSION_KEY SSL_CLIENT_S_DN_PASSWORD REDIRECT_H2_SECRET`);
  assert.deepEqual(siteVariables(secrets), secrets);
});

it("takes what mod_ssl, mod_http2, mod_geoip and mod_authnz_ldap set for the request's", () => {
  const request =
    variables(`SSL_CLIENT_S_DN SSL_CLIENT_S_DN_OU_1 SSL_SERVER_SAN_DNS_0 SSL_SESSION_ID SSL_CIPHER_USEKEYSIZE
    H2_STREAM_TAG GEOIP_COUNTRY_CODE AUTHENTICATE_UID REDIRECT_REDIRECT_SSL_TLS_SNI HTTP_COOKIE`);
  assert.deepEqual(siteVariables(request), {});
});
