import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import * as tscgi from "../../src/index.ts";
import { ROOT, succeed, tempFolder } from "../support/tools.ts";

const words = (text) => text.split(/\s+/);
const camelCase = (name) => name.replace(/_(\w)/g, (_, letter) => letter.toUpperCase());
const withTwins = (text) => words(text).flatMap((name) => [name, camelCase(name)]);

/** Every name in the four Perl manuals, by the entry that has it. */
const NAMES = {
  "": words(`urlEncode url_encode urlUnicodeEncode url_unicode_encode urlDecode url_decode urlUnicodeDecode
    url_unicode_decode urlEncodeVars url_encode_vars urlDecodeVars url_decode_vars escapeHtml escape_html
    escapeHtmlFormValue escape_html_form_value getSelfRefHostUrl get_self_ref_host_url getSelfRefUrl get_self_ref_url
    getSelfRefUri get_self_ref_uri getSelfRefUrlWithQuery get_self_ref_url_with_query getSelfRefUrlWithParams
    get_self_ref_url_with_params getSelfRefUrlDir get_self_ref_url_dir convertRelativeUrlWithParams
    convertRelativeUrlWithArgs convert_relative_url_with_params convert_relative_url_with_args addParamsToUrl
    add_params_to_url getParsedCookies get_parsed_cookies param getVars vars Vars get_args args getPathInfo path_info
    get_path_info getRemoteAddr remote_addr get_remote_addr getRemoteHost remote_host get_remote_host getHost host
    virtual_host get_host getReferer referer get_referer getReferrer referrer get_referrer getProtocol protocol
    get_protocol getRequestMethod request_method get_request_method getContentType content_type get_content_type
    getPathTranslated path_translated get_path_translated getQueryString query_string get_query_string getHeader header
    get_header sendHeader send_header getRedirect redirect sendRedirect send_redirect getLocalRedirect local_redirect
    get_local_redirect getCookieString get_cookie_string getSetCookieString setCookie set_cookie uploadInfo apache_ok
    apache_declined apache_done apache_redirect apache_forbidden apache_not_found apache_server_error`),
  "/url-encode": withTwins(
    "url_decode url_decode_utf8 url_encode url_encode_utf8 url_params_flat url_params_mixed url_params_multi url_params_each",
  ),
  "/www": withTwins("extract_description extract_meta hyperlink trim_whitespace url_decode url_encode"),
  "/rest": withTwins("content_prefs get_body media_type request_method"),
};

it("has every name at run time", async () => {
  for (const [entry, names] of Object.entries(NAMES)) {
    const module = await import(`tscgi${entry}`);
    for (const name of names) assert.equal(typeof module[name], "function", `${name} in tscgi${entry}`);
  }
  for (const name of NAMES[""]) assert.equal(typeof new tscgi.CgiUtils()[name], "function", name);
  assert.deepEqual(
    [tscgi.apache_ok(), tscgi.apache_declined(), tscgi.apache_done(), tscgi.apache_forbidden()],
    [0, -1, -2, 403],
  );
});

it("exports each method of Utils, and little else", () => {
  const chain = (it) => (it === Object.prototype ? [] : [it, ...chain(Object.getPrototypeOf(it))]);
  const members = chain(tscgi.CgiUtils.prototype).flatMap((it) => Object.entries(Object.getOwnPropertyDescriptors(it)));
  const methods = members.filter(([name, { value }]) => value && name !== "constructor").map(([name]) => name);
  assert.deepEqual(
    Object.keys(tscgi).sort(),
    [...methods, "CgiUtils", "HttpError", "Upload", "html", "raw", "dataPath", "projectPath", "waitUntil"].sort(),
  );
});

it("has every name in the types, and none as any", async () => {
  const imports = Object.keys(NAMES).map((entry, at) => `import * as entry${at} from "tscgi${entry}";`);
  const uses = Object.values(NAMES).flatMap((names, at) => names.map((name) => `typed(entry${at}.${name});`));
  const folder = tempFolder({
    "tsconfig.json": '{ "compilerOptions": { "strict": true, "module": "preserve", "noEmit": true, "types": [] } }',
    "names.ts": `${imports.join("\n")}
      declare function typed<T>(value: 0 extends 1 & T ? never : T): void;
      ${[...uses, ...NAMES[""].map((name) => `typed(Utils.${name});`)].join("\n")}
      Utils.header("-type", "text/plain", "-cookie", [{ name: "a", value: "1", expires: new Date() }]);
      Utils.sendRedirect("/x", { cookie: { theme: "dark" } });
      // @ts-expect-error: a field may be missing
      FORM.name.length;`,
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/tscgi"));
  await succeed(join(ROOT, "node_modules/.bin/tsc"), ["-p", folder]);
});

it("has every name in the porting guide", () => {
  const guide = readFileSync(join(ROOT, "docs/perl.md"), "utf8");
  const perlNames = Object.entries(NAMES).flatMap(([entry, names]) =>
    names.filter((name) => !entry || !/[A-Z]/.test(name)),
  );
  for (const name of perlNames) assert.ok(guide.includes(`\`${name}\``), name);
});
