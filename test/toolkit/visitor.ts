import { post, URLENCODED } from "../support/cgi.ts";

export const SECRET = "0123456789abcdef0123456789abcdef";

/** A client with a cookie jar, which is `cookies`. It asks with `call(script, env, body)`. With `form` that is a POST. */
export function visitor(call, variables = {}, cookies = {}) {
  async function ask(script, { path = "", query = {}, form, env } = {}) {
    const body = form ? String(new URLSearchParams(form)) : "";
    const pairs = Object.entries(cookies).map((pair) => pair.join("="));
    const request = {
      PATH_INFO: path,
      QUERY_STRING: String(new URLSearchParams(query)),
      HTTP_COOKIE: pairs.join("; "),
    };
    const reply = await call(script, { ...variables, ...request, ...(form && post(URLENCODED, body)), ...env }, body);
    for (const [, key, value] of reply.head.matchAll(/^Set-Cookie: (.*?)=([^;\r\n]*)/gim)) {
      if (value) cookies[key] = value;
      else delete cookies[key];
    }
    return reply;
  }
  return Object.assign(ask, { cookies, copy: (more) => visitor(call, { ...variables, ...more }, { ...cookies }) });
}
